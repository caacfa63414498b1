"""Formats that are not read, so that a message can say what they are."""

import re

from cacc_ros.errors import InputError

_EXPORT = "export its times and values as CSV"
_BAG = "cacc report and cacc identify read it, and here it must be exported as CSV"
_UNPACK = "unpack it first"
_FORMATS = [
    (rb"MATLAB \d", "a MATLAB .mat file", "write it as CSV with writetable"),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an old or locked workbook", "save it as .xlsx or .csv"),
    (rb"PK.{28}mimetype", "an OpenDocument file", "save it as .xlsx or .csv"),
    (rb"\x93NUMPY|PK.{28}\w+\.npy", "a NumPy file", "write it as CSV with numpy.savetxt"),
    (rb"PK\x03\x04.{26}[^\0]{1,200}?\.(csv|txt|log)", "a ZIP archive", _UNPACK),
    (rb"PAR1", "a Parquet file", _EXPORT),
    (rb"ARROW1", "an Arrow or Feather file", _EXPORT),
    (rb"\x80[\x02-\x05]", "a Python pickle", _EXPORT),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "a compressed file", _UNPACK),
    (rb"#ROSBAG|\x89MCAP", "a ROS bag", _BAG),
    (rb"SQLite format", "an SQLite database", f"if it is a bag, {_BAG}"),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}\x4d\x3c", "a pcap capture", _EXPORT),
    (rb"MDF {5}", "an ASAM MDF file", _EXPORT),
    (rb"ULog\x01", "a PX4 ULog file", _EXPORT),
    (rb"TDSm", "a TDMS file", _EXPORT),
    (rb".{8}\.FIT", "a Garmin FIT file", _EXPORT),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", "a PDF file or a picture", _EXPORT),
    (rb"version \d\s+run ", "an OMNeT++ result", "export it with opp_scavetool export -F CSV-R"),
    (rb"\$G[A-Z]{4},", "an NMEA log", _EXPORT),
    (rb"\s*<.*<gpx|\s*<gpx", "a GPX track, in XML", "convert it to CSV, for example with GPSBabel"),
    (rb"\s*<.*<kml", "a KML file, in XML", _EXPORT),
    (rb"\s*<(\?xml|!--|!DOCTYPE|html)", "XML, and not SUMO's FCD output", _EXPORT),
    (rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', "JSON", _EXPORT),
]


def refuse_known_format(data: bytes, name: str) -> None:
    """Raise `InputError` if `data` begins as one of them does."""
    start = data[:4096].removeprefix(b"\xef\xbb\xbf")
    for pattern, kind, advice in _FORMATS:
        if re.match(pattern, start, re.S):
            raise InputError(f"{name} is {kind}; {advice}")
