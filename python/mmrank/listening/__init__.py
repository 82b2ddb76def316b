"""Separating signals, and tuning to one."""
