"""Describes whichever bci_online is imported, so that a release and today's code can be compared."""

import hashlib
import inspect

import numpy as np
from typer.main import get_command

import bci_online
from bci_online.cli import app


def commands():
    """Each command's flags by name, and its arguments by position."""
    top = get_command(app)
    return {name: _parameters(command) for name, command in {"": top, **top.commands}.items()}


def _parameters(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each.param_type_name == "option"]
    named = {name: flag for flag in flags for name in (*flag.opts, *flag.secondary_opts)}
    return {
        str(name): {
            "takes_a_value": not getattr(each, "is_flag", False),
            "many": each.multiple or each.nargs == -1,
            "required": each.required,
        }
        for name, each in (dict(enumerate(arguments)) | named).items()
    }


def signatures():
    """The parameters of each public name. An exception has none of its own."""
    public = {name: getattr(bci_online, name) for name in bci_online.__all__}
    return {
        name: [
            {
                "name": p.name,
                "kind": p.kind.name,
                "required": p.default is p.empty and "VAR" not in p.kind.name,
            }
            for p in inspect.signature(each).parameters.values()
        ]
        for name, each in public.items()
        if callable(each) and not (isinstance(each, type) and issubclass(each, Exception))
    }


def digest(values):
    """Of the values to a hundredth, whatever their type."""
    return hashlib.sha256((np.asarray(values, float) * 100).round().astype("<i8").tobytes()).hexdigest()
