"""Drives a controller on a serial line, one letter a command. It needs pyserial.

    python serial_controller.py /dev/ttyUSB0 mqtt://127.0.0.1:1883

Letters come at least once a lease while the service is armed. The firmware must stop by itself when they
cease, because this program can die too. A letter has no speed, so the firmware must also ramp up.
"""

import sys

import serial

from bci_online import Command, run_actuator

LETTERS = {"forward": b"F", "left": b"L", "right": b"R"}

with serial.Serial(sys.argv[1], 115200, write_timeout=0.05) as port:

    def apply(command: Command) -> None:
        port.write(LETTERS.get(command.action, b"S"))

    run_actuator("chair", apply, url=sys.argv[2])
