"""Where `listen` sends its sound or samples: a sound device, a WAV, a raw file or a pipe."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from gnuradio import blocks, gr

from ...blocks.plumbing.base import WORK_DONE, PythonBlock
from .guards import STANDARD_OUTPUT

_OTHER_FORMATS = (".flac", ".mp3", ".ogg", ".opus", ".m4a", ".npy", ".cu8", ".cs8", ".cs16")


def is_wav(path: Path) -> bool:
    return path.suffix.lower() == ".wav"


def check_destination(path: Path | None, is_iq: bool) -> None:
    if path is None and is_iq:
        raise ValueError("--mode iq gives samples, not sound: add -o FILE, or -o - for a pipe")
    if path == STANDARD_OUTPUT and sys.stdout.isatty():
        raise ValueError("-o - writes raw samples: pipe them into a program, not to the terminal")
    if path and path.suffix.lower() in _OTHER_FORMATS:
        raw = ".cf32" if is_iq else ".s16"
        raise ValueError(f"{path}: -o writes a .wav, or raw samples such as {raw}")


def describe(path: Path | None, is_iq: bool, rate: int) -> str:
    if path is None:
        return "the sound device"
    name = "standard output" if path == STANDARD_OUTPUT else str(path)
    if is_wav(path):
        return f"{name}, at {rate} Hz"
    return f"{name}, as raw {'complex float32' if is_iq else '16-bit sound'} at {rate} Hz"


@contextmanager
def destination(top: Any, path: Path | None, is_iq: bool, rate: int) -> Iterator[Any]:
    """Gives the block to connect the stream to. On leaving, it raises any error in writing."""
    if path is None:
        yield _sound_device(rate)
    elif is_wav(path):
        path.open("wb").close()  # for a clear error
        kind = blocks.FORMAT_FLOAT if is_iq else blocks.FORMAT_PCM_16
        with closing(
            blocks.wavfile_sink(str(path), 1 + is_iq, rate, blocks.FORMAT_WAV, kind)
        ) as wav:
            first = blocks.complex_to_float() if is_iq else wav
            for port in range(2 * is_iq):
                top.connect((first, port), (wav, port))
            yield first
    else:
        with ExitStack() as stack:
            file = _pipe() if path == STANDARD_OUTPUT else path.open("wb", buffering=0)
            sink = _RawSink(stack.enter_context(file), is_iq)
            yield sink
            if sink.error:
                raise sink.error


def _sound_device(rate: int) -> Any:
    from gnuradio import audio

    # With no device, ALSA and GNU Radio each print several lines.
    with open(os.devnull, "wb") as nowhere, _redirected(1, nowhere), _redirected(2, nowhere):
        try:
            return audio.sink(rate, "", True)
        except RuntimeError:
            raise ValueError(
                "there is no sound device: add -o FILE.wav, or -o - for a pipe"
            ) from None


@contextmanager
def _pipe() -> Iterator[BinaryIO]:
    """Meanwhile all that is printed, as by GNU Radio's log, goes to standard error."""
    with open(os.dup(1), "wb", buffering=0) as file, _redirected(1, sys.stderr):
        yield file


@contextmanager
def _redirected(descriptor: int, to: Any) -> Iterator[None]:
    saved = os.dup(descriptor)
    os.dup2(to.fileno(), descriptor)
    try:
        yield
    finally:
        os.dup2(saved, descriptor)
        os.close(saved)


class _RawSink(PythonBlock):
    def __init__(self, file: BinaryIO, is_iq: bool) -> None:
        super().__init__("listen", [np.complex64 if is_iq else np.float32], None)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._file, self._is_iq = file, is_iq
        self.error: OSError | None = None

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        samples = (
            inputs[0].astype("<c8") if self._is_iq else np.round(32767 * inputs[0]).astype("<i2")
        )
        left = memoryview(samples.tobytes())
        try:
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            self.error = error
            return WORK_DONE
        self.gateway.consume_each(len(samples))
        return 0
