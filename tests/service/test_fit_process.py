import os
import sys

import pytest
from samples import ssvep_run, steering

from bci_online import InputError, load_profile
from bci_online.io.session_file import save_recording
from bci_online.service.calibration import fit_process


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_a_fit_is_out_of_ctrl_c_s_reach_and_stays_in_the_session_where_its_priority_counts():
    with fit_process._start() as child:
        assert os.getpgid(child.pid) != os.getpgid(0) and os.getsid(child.pid) == os.getsid(0)
        child.kill()


def test_a_file_that_a_power_cut_left_empty_is_named_and_does_not_cost_the_calibration(tmp_path):
    (empty := tmp_path / "empty.xdf").touch()
    whole, out = save_recording(ssvep_run(repeats=4), tmp_path), tmp_path / "me.profile"
    [note] = next(fit_process._work(steering(), fit_process.FitOrder([empty, whole], out))).notes
    assert note.startswith("The recording empty.xdf was left out: ")
    assert load_profile(out).recordings == (whole.name,)
    with pytest.raises(InputError, match=r"empty\.xdf"):
        next(fit_process._work(steering(), fit_process.FitOrder([empty], out)))
