"""Another package's parameter file, moved into a namespace and read by ROS itself."""

import pytest
import rclpy

from cacc_ros.errors import InputError
from cacc_ros.nodes.running.namespacing import in_namespace

INSIDE = "/vehicle_1/car"
FILE = """
/**: {ros__parameters: {shared: 1e-3}}
pad: {ros__parameters: {hold: {buttons: [5], topic_name: /dev/null}, address: "010"}}
/motor: {ros__parameters: {wheelbase: .25}}
/vehicle_1/car/mux: {ros__parameters: {topic: /vehicle_1/car/drive}}
"""


@pytest.mark.parametrize(
    ("name", "own"),
    [
        ("pad", {"hold.buttons": [5], "hold.topic_name": "/dev/null", "address": "010"}),
        ("motor", {"wheelbase": 0.25}),
        ("mux", {"topic": "/vehicle_1/car/drive"}),
    ],
)
def test_each_node_gets_its_own_parameters(probe, tmp_path, name, own):
    (stock := tmp_path / "stock.yaml").write_text(FILE)
    (moved := tmp_path / "moved.yaml").write_text(in_namespace(stock, INSIDE))
    node = rclpy.create_node(
        name,
        namespace=INSIDE,
        context=probe.node.context,
        cli_args=["--ros-args", "--params-file", str(moved)],
        automatically_declare_parameters_from_overrides=True,
    )
    given = {key: it.value for key, it in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    assert {key: given[key] for key in [*own, "shared"]} == own | {"shared": 0.001}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mux:\n  ros__parameters: {topic: /drive}", "line 2: every car would share the topic"),
        ("mux: {ros__parameters: {topic: /vehicle_1/cart}}", "every car would share"),
        ("mux: [", "is not valid YAML"),
        ("[1, 2]", "is not a ROS parameter file"),
        ("a: &a {b: *a}", "is not a ROS parameter file"),
    ],
)
def test_a_file_that_cannot_be_moved_is_refused(tmp_path, text, cause):
    (path := tmp_path / "stock.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        in_namespace(path, INSIDE)
