"""Drives a controller on a serial line. It needs pyserial.

    python serial_controller.py /dev/ttyUSB0 mqtt://127.0.0.1:1883 [--velocity]

It sends the letters F, L and R to move, and S to stop. They come at least once a lease while the service is
armed. The firmware must stop by itself when they cease, because this program can die too. A letter has no
speed, so the firmware must also ramp up.

Assisted driving needs --velocity. Give it only if the firmware also obeys a line such as "V400 -250\\n",
which means 400 mm/s forwards and 250 mrad/s to the right. An S must stop it even in the middle of a line.
"""

import argparse

import serial

from bci_online import Command, run_actuator

LETTERS = {"forward": b"F", "left": b"L", "right": b"R"}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("port")
parser.add_argument("url")
parser.add_argument("--velocity", action="store_true")
arguments = parser.parse_args()

with serial.Serial(arguments.port, 115200, write_timeout=0.05) as port:

    def apply(command: Command) -> None:
        if arguments.velocity and command.action == "drive":
            port.write(b"V%d %d\n" % (round(1000 * command.linear), round(1000 * command.angular)))
        else:
            port.write(LETTERS.get(command.action, b"S"))

    run_actuator("chair", apply, velocity=arguments.velocity, url=arguments.url)
