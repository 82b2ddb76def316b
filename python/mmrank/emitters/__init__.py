"""Finds every emitter in the band. `finder.py` joins the steps, and the rest are one each."""
