"""Counting without a flowgraph."""
