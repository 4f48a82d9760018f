"""Joins a ROS 2 base to the service: its `LaserScan`s go in, and velocities come out.

    python ros2_bridge.py [--url mqtt://127.0.0.1:1883] [--scan /scan] [--cmd-vel TOPIC]

Set the base controller's own `cmd_vel_timeout` to about one lease, because this program can die too.
"""

import argparse
import math
import threading

import rclpy
from geometry_msgs.msg import Twist, TwistStamped, Vector3
from pydantic import ValidationError
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header

from bci_online import Command, Scan, ScanPublisher, run_actuator

UNASSISTED = {"forward": (0.3, 0.0), "left": (0.0, 0.5), "right": (0.0, -0.5)}  # m/s and rad/s


def to_scan(message: LaserScan, infinity_is_lost: bool) -> Scan:
    """`Scan` itself reads NaN and the infinities as REP 117 means them."""
    stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    return Scan(
        angle_min=message.angle_min,
        angle_increment=message.angle_increment,
        range_min=message.range_min,
        range_max=message.range_max,
        ranges=[None if infinity_is_lost and r == math.inf else r for r in message.ranges.tolist()],
        t=stamp or None,  # some drivers leave it at zero
    )


def to_twist(command: Command) -> Twist:
    linear, angular = command.linear, command.angular
    if command.action in UNASSISTED:
        share = 1.0 if command.speed is None else command.speed
        linear, angular = (share * full for full in UNASSISTED[command.action])
    return Twist(linear=Vector3(x=linear, y=0.0, z=0.0), angular=Vector3(x=0.0, y=0.0, z=angular))


def bridge(node: "rclpy.node.Node", options: argparse.Namespace, mqtt: dict[str, str]) -> None:
    velocities = node.create_publisher(Twist if options.unstamped else TwistStamped, options.cmd_vel, 1)

    def apply(command: Command) -> None:
        twist = to_twist(command)
        header = Header(stamp=node.get_clock().now().to_msg(), frame_id="base_link")
        velocities.publish(twist if options.unstamped else TwistStamped(header=header, twist=twist))
        if (twist.linear.x or twist.angular.z) and not velocities.get_subscription_count():
            words = f"Nothing takes this type of message on {options.cmd_vel}: see --cmd-vel and --unstamped"
            node.get_logger().warning(words, throttle_duration_sec=5)

    def forward(message: LaserScan) -> None:
        try:
            scans.send(to_scan(message, options.infinity_is_lost))
        except ValidationError as error:  # with no scans, the service stops the chair
            node.get_logger().warning(f"A scan was dropped: {error}", throttle_duration_sec=5)

    with ScanPublisher(options.actuator, **mqtt) as scans:
        node.create_subscription(LaserScan, options.scan, forward, qos_profile_sensor_data)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        spinning = threading.Thread(target=executor.spin)
        spinning.start()
        try:
            run_actuator(options.actuator, apply, velocity=True, **mqtt)
        finally:
            executor.shutdown()
            spinning.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--actuator", default="chair", help="its name in the config")
    parser.add_argument("--url", help="the broker's, if it is not the service's own")
    parser.add_argument("--prefix", default="bci/default")
    parser.add_argument("--scan", default="/scan")
    parser.add_argument("--cmd-vel", default="/diff_drive_controller/cmd_vel")
    parser.add_argument("--unstamped", action="store_true", help="send Twist, and not TwistStamped")
    parser.add_argument(
        "--infinity-is-lost", action="store_true", help="if the driver sends it for no return"
    )
    options = parser.parse_args(remove_ros_args()[1:])
    # ROS's own handlers would shut it down at Ctrl-C, before the last stop has been published.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        bridge(
            rclpy.create_node("bci_online_bridge"), options, {"url": options.url, "prefix": options.prefix}
        )
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    main()
