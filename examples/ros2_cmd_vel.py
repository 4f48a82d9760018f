"""Publishes the chair's commands on ROS 2's `cmd_vel`.

    python ros2_cmd_vel.py mqtt://127.0.0.1:1883 [--stamped]

With --stamped it sends `TwistStamped`, which the controllers of Jazzy and later take.
Set the base controller's own `cmd_vel` timeout to about one lease, because this program can die too.
"""

import sys

import rclpy
from geometry_msgs.msg import Twist, TwistStamped

from bci_online import Command, run_actuator

SPEEDS = {"forward": (0.3, 0.0), "left": (0.0, 0.5), "right": (0.0, -0.5)}  # m/s and rad/s

rclpy.init()
node, stamped = rclpy.create_node("bci_online_chair"), "--stamped" in sys.argv[2:]
publisher = node.create_publisher(TwistStamped if stamped else Twist, "cmd_vel", 1)


def apply(command: Command) -> None:
    twist = Twist()
    share = 1.0 if command.speed is None else command.speed
    twist.linear.x, twist.angular.z = (share * full for full in SPEEDS.get(command.action, (0.0, 0.0)))
    message = TwistStamped(twist=twist)
    message.header.stamp, message.header.frame_id = node.get_clock().now().to_msg(), "base_link"
    publisher.publish(message if stamped else twist)


run_actuator("chair", apply, url=sys.argv[1])
rclpy.shutdown()
