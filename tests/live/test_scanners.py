"""Scans on their way to a real broker."""

import pytest
from rig import until

from bci_online import InputError, Scan, ScanPublisher


def scan_of(metres):
    return Scan(angle_min=0, angle_increment=1, range_max=8, ranges=[metres, None])


def test_a_publisher_may_start_before_the_broker_and_saves_no_scan_for_it(rig):
    with ScanPublisher("chair", url=f"mqtt://127.0.0.1:{rig.port}") as publisher:
        publisher.send(scan_of(1))
        rig.mosquitto()
        heard = rig.subscribe()
        until(lambda: publisher.send(scan_of(2.00004)) or heard.messages("scan/chair"))
    assert {Scan(**message) for message in heard.messages("scan/chair")} == {scan_of(2)}


def test_a_publisher_raises_a_refused_login(rig):
    rig.mosquitto("allow_anonymous false")
    with (
        ScanPublisher("chair", url=f"mqtt://127.0.0.1:{rig.port}") as publisher,
        pytest.raises(InputError, match="password"),
    ):
        until(lambda: publisher.send(scan_of(1)))
