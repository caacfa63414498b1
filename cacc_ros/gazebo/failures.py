"""From what Gazebo has logged, one message that says what went wrong and what to do."""

import re

from cacc_ros.gazebo.installation.base import Installation, cache

NOT_LOADED = re.compile(r"Failed to load (system )?plugin.{0,300}cacc_bridge", re.S)
NO_WINDOW = "cacc: the window never drew"
_NO_DRIVER = re.compile(r"EGL|eglInitialize|OpenGL|rendering window|render engine", re.I)


def diagnosis(gazebo: Installation, log: str, hangs: bool, started: bool) -> str:
    """The log is kept, since the folder that it lay in is not."""
    log = re.sub(r"\x1b\[[\d;]*m", "", log)
    (kept := cache() / "gazebo.log").write_text(log, "utf-8")
    ended = re.search(r"cacc: the (\w+) ended with status (\S+)", log)
    if NOT_LOADED.search(log):
        gazebo.plugin().unlink(missing_ok=True)
        cause = (
            f"{gazebo.name} could not load the plugin. Run this again to have it built anew; if "
            "that does not help, check that Gazebo's headers and libraries are of one version"
        )
    elif ended and ended.groups() == ("window", "0") and started:
        return "Gazebo's window was closed"
    elif NO_WINDOW in log or (ended and ended[1] == "window"):
        cause = "Gazebo's window failed. It needs a screen with OpenGL 3.3; --video needs none"
    elif "cacc: the world was reset" in log:
        return "the world was reset, which a run cannot follow. Start it again instead"
    elif not (started or hangs) and _NO_DRIVER.search(log):
        cause = (
            f"{gazebo.name} cannot render, since it finds no EGL driver. Install one, as with "
            "sudo apt install libegl-mesa0 libgl1-mesa-dri. Or do without lidar and pictures: "
            "--set sensing.source=poses"
        )
    elif hangs:
        cause = f"the server of {gazebo.name} hangs. Run this again, with fewer cars if it recurs"
    else:
        status = f" with status {ended[2]}" if ended else ""
        cause = f"the server of {gazebo.name} ended{status}. Check free memory, and run this again"
    return f"{cause}. Its log is {kept}"
