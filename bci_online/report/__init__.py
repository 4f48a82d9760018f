"""Self-contained HTML reports of a calibration or an evaluation."""
