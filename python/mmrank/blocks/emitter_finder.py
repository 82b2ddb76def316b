"""The block that lists every emitter in the band."""

from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native, checks
from ..decision.options import lists_options
from ..emitters.search import Search
from ..receiver.calibration import Calibration
from .plumbing import lifetime
from .plumbing.base import sample_type, stream_signature
from .plumbing.commands import OptionSetters
from .plumbing.scanning_block import ScanningBlock

_PIECE_VALUES = 1 << 21  # over all channels: a longer window reaches Python in several pieces


@lists_options
class emitter_finder(OptionSetters, gr.hier_block2):
    """Lists every emitter in the band, with its frequency, bandwidth, SNR and bearing.

    Port `emitters` gives a PDU for each window, which `read_emitters` unpacks. Port `cmd` takes a
    dictionary of arguments and options to change, and the commands `calibrate` and `learn_noise`.
    A retune starts afresh.

    Args:
        num_inputs: the antennas.
        window: the samples in each window. Windows do not overlap.
        positions: each element's (x, y), in wavelengths at the tuned frequency. They add bearings.
        sample_rate: in Hz. By default all frequencies are in cycles per sample.
        frequency: to which the receiver is tuned, in Hz.
        span: the lowest and the highest frequency to report, in Hz.
        resolution: the width of a band, in Hz. By default it follows from `window`.
        heading: the compass direction of +x, in degrees. It adds `compass`.
        metres: the positions are in metres, and so follow a retune.
        real: the inputs are float32, and not complex64.
        follow_tags: the tags `rx_rate` and `rx_freq` take the place of `sample_rate` and
            `frequency`. Behind a filter that decimates or shifts they are wrong: give False.
        **options: as below. Some act differently here: see docs/emitters.md.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        positions: ArrayLike | None = None,
        *,
        sample_rate: float = 1.0,
        frequency: float = 0.0,
        span: tuple[float, float] | None = None,
        resolution: float | None = None,
        heading: float | None = None,
        metres: bool = False,
        real: bool = False,
        follow_tags: bool = True,
        **options: Any,
    ) -> None:
        search = Search.checked(
            num_inputs,
            window,
            real,
            positions=positions,
            sample_rate=sample_rate,
            frequency=frequency,
            span=span,
            resolution=resolution,
            heading=heading,
            metres=metres,
            **options,
        )
        n, size = search.num_inputs, np.dtype(sample_type(search.real)).itemsize
        piece = min(search.window, _PIECE_VALUES // n)
        gatherer = _native.window_gatherer(n, search.window, piece, size)
        scanner = ScanningBlock(
            search,
            checks.flag("follow_tags", follow_tags),
            piece,
            gatherer.output_signature().sizeof_stream_item(0),
        )

        inputs = stream_signature(n, search.real)
        gr.hier_block2.__init__(self, "emitter_finder", inputs, gr.io_signature(0, 0, 0))
        self._scanner = scanner
        for port in range(n):
            self.connect((self, port), (gatherer, port))
        for port in range(2):
            self.connect((gatherer, port), (scanner, port))
        self.message_port_register_hier_in("cmd")
        self.message_port_register_hier_out("emitters")
        lifetime.link_ports(
            self, [(self, "cmd", scanner, "cmd"), (scanner, "emitters", self, "emitters")]
        )

    def configure(self, /, **changes: Any) -> None:
        """Changes all of these arguments and options, or raises ValueError and changes none."""
        self._scanner.configure(changes)

    def calibration(self) -> Calibration | None:
        """What was given or measured, with what has been learnt of the receiver and antennas."""
        return self._scanner.calibration()

    def set_follow_tags(self, follow_tags: bool) -> None:
        self.configure(follow_tags=follow_tags)

    def set_sample_rate(self, sample_rate: float) -> None:
        self.configure(sample_rate=sample_rate)

    def set_frequency(self, frequency: float) -> None:
        self.configure(frequency=frequency)

    def set_span(self, span: tuple[float, float] | None) -> None:
        self.configure(span=span)

    def set_resolution(self, resolution: float | None) -> None:
        self.configure(resolution=resolution)

    def set_heading(self, heading: float | None) -> None:
        self.configure(heading=heading)
