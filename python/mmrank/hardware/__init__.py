"""Radios: their protocols, and how to start them."""
