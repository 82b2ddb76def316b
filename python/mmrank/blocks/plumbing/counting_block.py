"""The base of the one-piece blocks."""

from dataclasses import astuple
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ... import _native
from ...decision.options import FRONT_END_OPTIONS, Options
from ...decision.settings import Settings
from ...decision.windows import Windows
from ...receiver.calibration import Calibration
from ..sliding_eigen import sliding_eigen
from . import lifetime
from .base import sample_type, stream_signature
from .commands import OptionSetters
from .deciding_block import DecidingBlock


class CountingBlock(OptionSetters, gr.hier_block2):
    """n inputs into `sliding_eigen` and a deciding block, with the message ports.

    No part refers back to this object, so a flowgraph runs on without it.
    """

    def __init__(
        self, name: str, windows: Windows, outputs: list[int], options: dict[str, Any]
    ) -> None:
        """`outputs` are the item sizes."""
        n, window, hop, real, bands = astuple(windows)
        if "bands" in options:
            raise ValueError("bands is not an option here: band_rank_estimator counts in bands")
        publish_every = options.pop("publish_every", None)
        follow_tags = options.pop("follow_tags", True)
        settings = Settings(windows, Options().changed(options))
        selector = DecidingBlock(name, settings, publish_every, publishes=True)
        selector.counter.configure(follow_tags=follow_tags)
        front_end = {key: getattr(settings.options, key) for key in FRONT_END_OPTIONS}
        eigen = sliding_eigen(n, window, hop, real, bands=bands, **front_end)
        selector.counter.guide(_native.kernel_of(eigen))

        signature = gr.io_signature.makev(len(outputs), len(outputs), outputs)
        gr.hier_block2.__init__(self, name, stream_signature(n, real), signature)
        self._windows, self._eigen, self._selector = windows, eigen, selector
        self.counter = selector.counter
        self._connect_inputs(eigen)
        self.connect(eigen, selector, blocks.null_sink(gr.sizeof_float * bands))
        self.connect((eigen, 1), (selector, 1))
        self.message_port_register_hier_in("cmd")
        self.message_port_register_hier_out("estimate")
        links = [(self, "cmd", selector, "cmd"), (selector, "estimate", self, "estimate")]
        lifetime.link_ports(self, links)

    def configure(self, /, **changes: Any) -> None:
        """Changes all of these options, or raises ValueError and changes none."""
        self.counter.configure(**changes)

    def set_follow_tags(self, follow_tags: bool) -> None:
        """Changes whether `rx_rate` and `rx_freq` are believed, also while running."""
        self.configure(follow_tags=follow_tags)

    def learn_noise(self, samples: int | None = None) -> None:
        """Calibrates on the next `samples` samples, which must hold noise alone."""
        self.configure(learn_noise=samples)

    def calibration(self) -> Calibration | None:
        """The calibration in use, given or learnt. It can be saved, to start from next time."""
        return self.counter.calibration()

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
