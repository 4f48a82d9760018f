"""An actuator on the Python client. It prints each action."""

import sys

from bci_online import Command, run_actuator


def apply(command: Command):
    print(command.action, command.value, command.text, flush=True)


run_actuator("chair", apply, safe_action="stop", url=sys.argv[1], prefix="bci/default")
