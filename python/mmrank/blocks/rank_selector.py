"""The block that decides."""

from typing import Any

from ..decision.options import Options
from ..decision.settings import Settings
from ..decision.windows import Windows
from .plumbing.commands import OptionSetters
from .plumbing.deciding_block import DecidingBlock


class rank_selector(OptionSetters, DecidingBlock):
    """Counts the signals in each window of `sliding_eigen`'s eigenvalues.

    Output 0 is the rank, float32, or -1 for no decision. Output 1 (optional) is the whole
    decision, for `subspace_publisher` and `rank_tagger`. It marks the windows to publish: the
    first, each change of rank, and every `publish_every` windows between (0 for none).

    Input 1 (optional) takes the eigenvectors, and output 2 passes them on. The later stages
    run faster on those, because both of their inputs then come at once.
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
