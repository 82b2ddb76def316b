"""The block that decides."""

from typing import Any

from ..decision.options import Options, lists_options
from ..decision.settings import Settings
from ..decision.windows import Windows
from .plumbing.commands import OptionSetters
from .plumbing.deciding_block import DecidingBlock


@lists_options
class rank_selector(OptionSetters, DecidingBlock):
    """Counts the signals in each window of `sliding_eigen`'s eigenvalues.

    Output 0 is the rank, float32, or -1 for no decision. Output 1 (optional) is the whole
    decision, for `subspace_publisher` and `rank_tagger`. It marks the windows to publish: the
    first, each change of rank, and every `publish_every` windows between (0 for none).

    Input 1 (optional) takes the eigenvectors, and output 2 passes them on. The later stages
    run faster on those, because both of their inputs then come at once.

    It sees no samples, so receiver="auto" learns nothing here, and acts as "ideal".

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        window: samples in each window.
        hop: samples from one window to the next; None for the window.
        real: whether the samples are float32, and not complex64.
        bands: above 1, the number of frequency bands. `window` and `hop` then count frames of so
            many samples.
        publish_every: windows between tags and messages while the count stands. 0 gives only the
            changes, and None about one for each window length.
    """

    def __init__(
        self,
        num_inputs: int,
        window: int,
        hop: int | None = None,
        real: bool = False,
        *,
        bands: int = 1,
        publish_every: int | None = None,
        **options: Any,
    ) -> None:
        windows = Windows.checked(num_inputs, window, hop, real, bands)
        settings = Settings(windows, Options().changed(options))
        super().__init__("rank_selector", settings, publish_every, publishes=False)

    def configure(self, /, **changes: Any) -> None:
        self.counter.configure(**changes)
