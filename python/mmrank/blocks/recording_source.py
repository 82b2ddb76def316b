"""The block that plays a recording."""

from .. import checks
from ..recordings import Paths, open_recording
from ..recordings.recording import Hints
from .plumbing.piece_source import Piece, PieceSource, setting_tags


class recording_source(PieceSource):
    """Plays SigMF, .iqf, .npy, .mat, WAV or raw files, with an output for each channel.

    `paths` is one file, or a list with a file for each channel. Raw files may need `format`,
    such as "ci16", and `channels`. `variable` picks one in a .mat file, and `iq` pairs real
    channels as I and Q. `channels` and `real`, if given, are checked against the recording.

    Where the file says them, the rate and the frequency are tagged as `rx_rate` and `rx_freq`.
    Each break, and each return to the start, is tagged `discontinuity`.
    """

    def __init__(
        self,
        paths: Paths,
        repeat: bool = False,
        *,
        format: str | None = None,
        channels: int | None = None,
        variable: str | None = None,
        iq: bool = False,
        real: bool | None = None,
    ) -> None:
        self._recording = recording = open_recording(paths, Hints(format, channels, variable, iq))
        if real is not None and real != recording.real:
            raise ValueError(
                f"{recording.name}: its samples are {'real' if recording.real else 'complex'}"
            )
        self._repeat = checks.flag("repeat", repeat)
        super().__init__("recording_source", recording.channels, recording.real)
        self._pieces = recording.pieces()
        for warning in recording.warnings:
            self.log.warn(warning)

    def _begin_run(self) -> None:
        super()._begin_run()
        self._pieces = self._recording.pieces()

    def _next_piece(self) -> Piece | None:
        try:
            segment, samples = next(self._pieces)
        except StopIteration:
            if not self._repeat:
                raise
            self._pieces = self._recording.pieces()
            return None
        except (OSError, ValueError) as error:
            self.log.error(str(error))
            raise StopIteration from None
        if segment is None:
            return samples, {}
        return samples, setting_tags(self._recording.sample_rate, segment.frequency, self._has_sent)
