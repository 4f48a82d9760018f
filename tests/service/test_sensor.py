import numpy as np

from bci_online.service.calibration.sensor import SensorRecorder


def test_a_sensor_was_away_where_its_readings_have_a_gap_or_have_stopped():
    sensor = SensorRecorder("grip", "machine", recorder=None)
    assert not sensor.was_away(0, 3), "one that declares no rate is not watched"
    for stamps in (np.arange(0, 5, 0.04), np.arange(5.2, 8, 0.04), np.arange(9, 12, 0.04)):
        sensor._note_gaps(stamps, 0.54)
    assert [sensor.was_away(t, t + 3) for t in (3, 7, 9.3, 11)] == [False, True, False, True]
