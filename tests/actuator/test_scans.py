import math

import pytest

from bci_online import InputError, Scan, ScanPublisher
from bci_online.actuator.scans import to_nearest_millimetre
from bci_online.events import MOST_BEAMS


def test_rounding_keeps_what_each_range_means():
    ranges = [1.23456, None, -0.0001, 0.0, 5.6004, math.inf, 1e30]
    scan = to_nearest_millimetre(Scan(angle_min=0, angle_increment=0.1, range_max=5.6004, ranges=ranges))
    assert (scan.ranges, scan.range_max) == ((1.235, None, -1, 0, 5.6, 5.6, 5.6), 5.6)


def test_the_largest_scan_fits_a_packet_of_the_shipped_broker():
    scan = Scan(angle_min=-math.pi, angle_increment=1e-4, range_max=99, ranges=[100 / 3] * MOST_BEAMS)
    assert len(to_nearest_millimetre(scan).to_json()) < 65_000


@pytest.mark.parametrize(("name", "mqtt", "words"), [("a/#", {}, "topic"), ("chair", {"ulr": ""}, "'url'")])
def test_a_wrong_name_or_key_is_refused_at_once(name, mqtt, words):
    with pytest.raises(InputError, match=words):
        ScanPublisher(name, **mqtt)
