"""The ROS 2 example, on stand-ins for ROS."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

import bci_online


@pytest.mark.parametrize("flags", [[], ["--stamped"]])
def test_it_publishes_a_twist_with_or_without_a_stamp(monkeypatch, flags):
    ros, messages = MagicMock(), MagicMock()
    messages.TwistStamped.side_effect = lambda twist: SimpleNamespace(twist=twist, header=SimpleNamespace())
    for name, module in {"rclpy": ros, "geometry_msgs": messages, "geometry_msgs.msg": messages}.items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setattr(sys, "argv", ["example", "mqtt://127.0.0.1:1", *flags])
    monkeypatch.setitem(
        vars(bci_online),
        "run_actuator",
        lambda _, apply, url: apply(SimpleNamespace(action="left", speed=None)),
    )
    runpy.run_path(Path(__file__).parents[1] / "examples/ros2_cmd_vel.py")
    node = ros.create_node()
    assert node.create_publisher.call_args.args[0] is (messages.TwistStamped if flags else messages.Twist)
    (sent,) = node.create_publisher().publish.call_args.args
    assert (sent.twist if flags else sent).angular.z == 0.5
    assert not flags or sent.header.stamp is node.get_clock().now().to_msg()
