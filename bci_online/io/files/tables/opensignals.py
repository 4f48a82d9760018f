"""The files of OpenSignals, for BITalino and biosignalsplux, which describe their columns in JSON."""

import json
import re

from bci_online.errors import InputError
from bci_online.io.files.tables.roles import Columns
from bci_online.io.files.tables.table import Table

_TYPES = {"EEG": "", "RAW": "", "EMG": "emg"}


def opensignals_columns(table: Table) -> Columns:
    """Only those with a label are signal. The others are digital pins, though some are named O1 and O2."""
    found = []
    try:
        for device in json.loads(re.findall(r"{.*}", table.preamble)[0]).values():
            sensors = dict(zip(device["label"], device["sensor"], strict=True))
            found += [(name, sensors.get(name)) for name in device["column"]]
        kept = [i for i, (_, sensor) in zip(range(table.width), found, strict=True) if sensor is not None]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"the OpenSignals header does not describe its {table.width} columns") from None
    types = [_TYPES.get(str(found[i][1])[:3], "misc") for i in kept]
    return Columns(kept, counter=0, labels=[str(found[i][0]) for i in kept], types=types)
