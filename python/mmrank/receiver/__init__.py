"""Calibration of real receivers."""
