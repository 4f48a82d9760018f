import os
import sys

import pytest

from bci_online.service import job


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no sessions")
def test_a_fit_is_out_of_ctrl_c_s_reach_and_stays_in_the_session_where_its_priority_counts():
    with job._start() as child:
        assert os.getpgid(child.pid) != os.getpgid(0) and os.getsid(child.pid) == os.getsid(0)
        child.kill()
