"""Real receivers: their calibration, and the check of data against the noise model."""
