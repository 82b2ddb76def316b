"""A frequency converter between the antennas and the radio."""

from typing import NamedTuple


class Converter(NamedTuple):
    """The default is no converter."""

    oscillator: float = 0.0  # Hz; negative for an upconverter
    inverts: bool = False  # the radio's samples are the conjugates of the antennas'

    def on_air(self, tuned: float) -> float:
        """The frequency at the antennas that reaches the radio at `tuned`."""
        if self.inverts and self.oscillator:
            return self.oscillator - tuned
        return self.oscillator + tuned

    def tuned(self, on_air: float) -> float:
        if self.inverts and self.oscillator:
            return self.oscillator - on_air
        return on_air - self.oscillator
