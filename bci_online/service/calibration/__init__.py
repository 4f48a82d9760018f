"""Live calibration: the session, its recording, and the process that fits it."""
