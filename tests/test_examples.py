"""The ROS 2 bridge. Its messages are Jazzy's, serialised as on the wire, and only `rclpy` is a stand-in."""

import math
import runpy
import struct
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from rosbags.typesys import Stores, get_typestore

import bci_online
from bci_online import Command
from bci_online.actuator.guard import Guard

JAZZY = get_typestore(Stores.ROS2_JAZZY)
CDR = b"\0\1\0\0"


def laser_scan(ranges, stamp=(1_800_000_000, 250_000_000), range_max=8.0):
    """As a driver puts it on the wire. The beams go clockwise."""
    header = struct.pack("<iII6sxx", *stamp, 6, b"laser")
    limits = struct.pack("<7f", 1.5, -1.5, -0.5, 0, 0.1, 0.125, range_max)
    return CDR + header + limits + struct.pack(f"<I{len(ranges)}fI", len(ranges), *ranges, 0)


def run_bridge(monkeypatch, *flags, scans=(), commands=(), listeners=1):
    """Plays the messages to it, and returns what it did."""
    ros, did = MagicMock(), SimpleNamespace(scans=[], published=[])
    did.ros, did.node = ros, ros.create_node()
    for name in ("", ".executors", ".qos", ".signals", ".utilities"):
        monkeypatch.setitem(sys.modules, f"rclpy{name}", ros)
    for package in ("geometry_msgs", "sensor_msgs", "std_msgs"):
        kinds = {name.split("/")[-1]: kind for name, kind in JAZZY.types.items() if name.startswith(package)}
        monkeypatch.setitem(sys.modules, f"{package}.msg", SimpleNamespace(**kinds))
    ros.remove_ros_args.return_value = ["bridge", *flags]
    did.node.get_clock().now().to_msg.return_value = JAZZY.types["builtin_interfaces/msg/Time"](12, 34)

    def create_publisher(kind, topic, _depth):
        def publish(message):
            assert isinstance(message, kind)
            did.published.append((topic, bytes(JAZZY.serialize_cdr(message, kind.__msgtype__))))

        return SimpleNamespace(publish=publish, get_subscription_count=lambda: listeners)

    def run_actuator(name, apply, velocity, **_):
        kind, did.topic, deliver, did.qos = did.node.create_subscription.call_args.args
        for scan in scans:
            deliver(JAZZY.deserialize_cdr(scan, kind.__msgtype__))
        guard = Guard(name, "stop", velocity)
        for seq, fields in enumerate([{"action": "stop"}, *commands]):
            command = Command(actuator=name, run="run", seq=seq, t=seq, lease=2, armed_at=0, **fields)
            apply(guard.receive(command, seq))
        apply(guard.tick(100))

    did.node.create_publisher = create_publisher
    publisher = nullcontext(SimpleNamespace(send=did.scans.append))
    monkeypatch.setitem(vars(bci_online), "ScanPublisher", lambda *_, **__: publisher)
    monkeypatch.setitem(vars(bci_online), "run_actuator", run_actuator)
    runpy.run_path(Path(__file__).parents[1] / "examples/ros2_bridge.py", run_name="__main__")
    return did


def twist(linear, angular):
    return struct.pack("<6d", linear, 0, 0, 0, 0, angular)


COMMANDS = [{"action": "drive", "linear": 0.4, "angular": -0.25}, {"action": "left", "speed": 0.5}]
TWISTS = [twist(0, 0), twist(0.4, -0.25), twist(0, 0.25), twist(0, 0)]


def test_velocities_go_stamped_to_jazzys_controller_and_end_in_a_stop(monkeypatch):
    did, header = (
        run_bridge(monkeypatch, commands=COMMANDS),
        struct.pack("<iII10sxx", 12, 34, 10, b"base_link"),
    )
    assert did.published == [("/diff_drive_controller/cmd_vel", CDR + header + each) for each in TWISTS]
    did.node.get_logger().warning.assert_not_called()


def test_they_can_go_unstamped_to_another_topic_and_it_warns_if_nothing_listens(monkeypatch):
    did = run_bridge(monkeypatch, "--unstamped", "--cmd-vel", "/cmd_vel", commands=COMMANDS, listeners=0)
    assert did.published == [("/cmd_vel", CDR + each) for each in TWISTS]
    assert "/cmd_vel" in did.node.get_logger().warning.call_args.args[0]


@pytest.mark.parametrize(("flags", "infinity"), [([], 8), (["--infinity-is-lost"], None)])
def test_a_laser_scan_keeps_its_meaning_and_its_stamp(monkeypatch, flags, infinity):
    did = run_bridge(
        monkeypatch, *flags, scans=[laser_scan([1.25, math.nan, math.inf, -math.inf, 0, 0.0625])]
    )
    (scan,) = did.scans
    assert (did.topic, did.qos) == ("/scan", did.ros.qos_profile_sensor_data)
    assert (scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max) == (1.5, -0.5, 0.125, 8)
    assert (scan.ranges, scan.t) == ((1.25, None, infinity, -1, 0, 0.0625), 1_800_000_000.25)


def test_a_senseless_scan_is_dropped_with_a_warning_and_a_zero_stamp_is_left_out(monkeypatch):
    scans = laser_scan([]), laser_scan([1, 2], range_max=math.nan), laser_scan([1, 2], stamp=(0, 0))
    did = run_bridge(monkeypatch, scans=scans)
    assert [(scan.ranges, scan.t) for scan in did.scans] == [((1, 2), None)]
    assert did.node.get_logger().warning.call_count == 2
