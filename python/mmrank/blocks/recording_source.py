"""The block that plays a recording."""

import pmt

from .. import checks
from ..recordings import Paths, open_recording
from ..recordings.recording import Hints
from .plumbing.piece_source import Piece, PieceSource, setting_tags


class recording_source(PieceSource):
    """Plays a recording, with an output for each channel.

    It reads SigMF, File Meta Sink, .iqf, NumPy, MATLAB, HDF5, WAV, text and raw files. Where the
    file says them, the rate, the frequency and the time are tagged as `rx_rate`, `rx_freq` and
    `rx_time`. Each break, and each return to the start, is tagged `discontinuity`.

    Args:
        paths: one file, or a list with a file for each channel.
        repeat: whether to start again at the end.
        format: the type of raw samples, such as "cf32", "ci16" or "cu8".
        channels: how many one raw file interleaves. Any other file is checked against it.
        variable: the variable, dataset or column that holds the samples, or one for each
            channel with commas between.
        iq: whether real channels are pairs of I and Q.
        real: whether the samples are real. If given, it is checked against the recording.
        axes: what each axis of an array is, such as "time,channels,packets".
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
        axes: str | None = None,
    ) -> None:
        hints = Hints(format, channels, variable, iq, axes)
        self._recording = recording = open_recording(paths, hints)
        if real is not None and real != recording.real:
            raise ValueError(
                f"{recording.name}: its samples are {'real' if recording.real else 'complex'}"
            )
        self._repeat = checks.flag("repeat", repeat)
        super().__init__("recording_source", recording.channels, recording.real)
        self._pieces = recording.pieces()
        for note in recording.notes:
            self.log.info(note)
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
        rate = segment.sample_rate or self._recording.sample_rate
        tags = setting_tags(rate, segment.frequency, self._has_sent)
        if segment.time is not None:
            seconds, fraction = segment.time
            tags["rx_time"] = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
        return samples, tags
