"""Fills numba's cache before the tests, or each worker and each service would compile the same kernels."""

import random
from tomllib import loads

from bci_online import calibrate, load_config
from bci_online.calibration.cues import schedule
from bci_online.paradigms.registry import paradigm_of
from bci_online.service.warm_up import warm_up, warming_assistance
from bci_online.simulation.person import Person

for kind in ("ssvep", "switch", "imagery", "p300", "force", "cvep", "gesture"):
    config = load_config(loads(paradigm_of(kind).example))
    run = Person(config.decoders.values()).rehearse(schedule(config, random.Random(0)))
    warm_up(config, run.layout, calibrate(config, [run]))
warming_assistance().result()
