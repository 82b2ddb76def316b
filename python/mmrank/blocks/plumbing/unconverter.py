"""Undoes a frequency converter in a flowgraph."""

import numpy as np
import pmt
from gnuradio import gr

from ...hardware.converter import Converter
from .base import PythonBlock

_FREQUENCY = pmt.intern("rx_freq")


class Unconverter(PythonBlock):
    """Gives the streams, and their `rx_freq` tags, as they were at the antennas."""

    def __init__(self, channels: int, converter: Converter) -> None:
        streams = [np.complex64] * channels
        super().__init__("converter", streams, streams)
        self._converter = converter
        self._lengthen_buffers(1 << 18)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = min(len(outputs[0]), *map(len, inputs))
        for port, (samples, output) in enumerate(zip(inputs, outputs, strict=True)):
            if self._converter.inverts:
                np.conjugate(samples[:count], out=output[:count])
            else:
                output[:count] = samples[:count]
            for tag in self.get_tags_in_window(port, 0, count):
                value = tag.value
                if pmt.eq(tag.key, _FREQUENCY):
                    value = pmt.from_double(self._converter.on_air(pmt.to_double(value)))
                self.add_item_tag(port, tag.offset, tag.key, value)
        self.gateway.consume_each(count)
        return count
