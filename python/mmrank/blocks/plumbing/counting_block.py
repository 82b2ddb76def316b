"""The base of the one-piece blocks."""

from dataclasses import astuple
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...decision.windows import Windows
from ...receiver.calibration import Calibration
from ..rank_selector import rank_selector
from ..sliding_eigen import sliding_eigen
from ..subspace_publisher import subspace_publisher
from . import lifetime
from .base import sample_type, stream_signature
from .commands import OptionSetters
from .listener import Listener


class CountingBlock(OptionSetters, gr.hier_block2):
    """n inputs into `sliding_eigen` and `rank_selector`, with the message ports.

    No part refers back to this object, so a flowgraph runs on without it.
    """

    def __init__(
        self, name: str, windows: Windows, outputs: list[int], options: dict[str, Any]
    ) -> None:
        """`outputs` are the item sizes."""
        n, window, hop, real, bands = astuple(windows)
        if "bands" in options:
            raise ValueError("bands is not an option here: band_rank_estimator counts in bands")
        selector = rank_selector(n, window, hop, real, bands=bands, **options)
        settings = selector._settings
        smoothing: dict[str, Any] = {
            "subarrays": settings.options.subarrays,
            "positions": settings.options.positions,
        }
        eigen = sliding_eigen(n, window, hop, real, bands=bands, **smoothing)
        eigen._set_front_end(settings.front_end)
        listener = Listener(eigen, selector)
        selector._front_ends.append(eigen)
        selector._commands["learn_noise"] = listener.learn_noise
        selector._listener = listener

        signature = gr.io_signature.makev(len(outputs), len(outputs), outputs)
        gr.hier_block2.__init__(self, name, stream_signature(n, real), signature)
        self._windows, self._selector = windows, selector
        self._connect_inputs(eigen)
        self.connect(eigen, selector, blocks.null_sink(gr.sizeof_float * bands))
        self.message_port_register_hier_in("cmd")
        links: list[Any] = [(self, "cmd", selector, "cmd")]

        if bands == 1:
            publisher = subspace_publisher(n, window, hop, subarrays=settings.options.subarrays)
            self.connect((eigen, 1), (selector, 1))
            self.connect((selector, 1), (publisher, 0))
            self.connect((selector, 2), (publisher, 1))
            self.message_port_register_hier_out("estimate")
            links.append((publisher, "estimate", self, "estimate"))
        lifetime.link_ports(self, links)

    def configure(self, /, **changes: Any) -> None:
        self._selector.configure(**changes)

    def learn_noise(self, samples: int | None = None) -> None:
        """Calibrates on the next samples, which must hold noise alone."""
        self.configure(learn_noise=samples)

    def calibration(self) -> Calibration | None:
        """The calibration in use, given or learnt."""
        return self._selector._settings.options.calibration

    def _connect_inputs(self, block: Any) -> None:
        for port in range(self._windows.num_inputs):
            self.connect((self, port), (block, port))

    def _pass_through(self, block: Any, first_output: int) -> None:
        """Runs the streams through `block`. The sink lets any of the outputs stay unconnected."""
        self._connect_inputs(block)
        sink = blocks.null_sink(sample_size(self._windows))
        for port in range(self._windows.num_inputs):
            self.connect((block, port), (sink, port))
            self.connect((block, port), (self, first_output + port))


def sample_size(windows: Windows) -> int:
    return np.dtype(sample_type(windows.real)).itemsize
