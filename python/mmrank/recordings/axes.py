"""Reads an array of any shape as channels by time."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from . import covariances
from .recording import Hints, Recording, RecordingError, Segment
from .variables import Variable

ROLES = ("channels", "time", "packets", "iq")
_CACHED_VALUES = 1 << 22


def roles_named(axes: object) -> list[str]:
    """From "time,channels,packets". A word's first letters will do, and so will "tcp"."""
    text = ",".join(map(str, axes)) if isinstance(axes, list | tuple) else str(axes)
    words = re.findall(r"[^\s,]+", text.lower())
    if len(words) == 1 and set(words[0]) <= set("ctpi"):
        words = list(words[0])
    words = ["time" if word in ("sample", "samples") else word for word in words]
    roles = [role for word in words for role in ROLES if role.startswith(word)]
    if len(set(roles)) != len(words) or "time" not in roles:
        raise ValueError(
            "axes must name each axis once, time among them, from channels, time, packets and iq, "
            f"such as time,channels,packets, not {axes!r}"
        )
    return roles


def from_array(path: Path, variable: Variable, hints: Hints) -> Recording:
    subject = f"'{variable.name}'" if variable.name else "it"
    if covariances.holds_covariances(variable):
        raise covariances.refusal(path, subject)
    try:
        axes = _given(variable, hints) if hints.axes else _guessed(variable, hints)
    except ValueError as error:
        raise RecordingError(path, str(error).replace("{}", subject)) from None
    variable.corner(1)  # so that damage is found now, and not in the middle of a run
    recording = _arranged(path, variable, axes)
    if len(variable.sides) < 3:
        return recording
    words = {"channels": "{} channels", "time": "{} samples", "packets": "{} packets"}
    sides = [words.get(role, "I and Q").format(variable.shape[axes[role]]) for role in axes]
    return recording.noted(
        f"{path}: {subject} is read as {' by '.join(sides)}"
        + ", with a break between packets" * ("packets" in axes)
        + f". If that is not {','.join(axes)}, give --axes" * (not hints.axes)
    )


def _given(variable: Variable, hints: Hints) -> dict[str, int]:
    roles, shape = roles_named(hints.axes), variable.shape
    axes = [axis for axis, side in enumerate(shape) if side != 1 or len(roles) == len(shape)]
    if len(roles) != len(axes):
        raise ValueError(f"--axes names {len(roles)} axes, and {{}} is {shown(shape)}")
    given = dict(zip(roles, axes, strict=True))
    if "iq" in given and not (variable.real and shape[given["iq"]] == 2):
        raise ValueError(f"an iq axis is 2 real numbers long, and {{}} is {shown(shape)}")
    return given


def _guessed(variable: Variable, hints: Hints) -> dict[str, int]:
    shape, found = variable.shape, {}
    axes = [axis for axis, side in enumerate(shape) if side != 1]
    pairs = [axis for axis in axes if shape[axis] == 2 and variable.real and len(axes) > 2]
    if pairs and (hints.iq or len(axes) == 4 or (pairs[-1] == axes[-1] and hints.channels != 2)):
        found["iq"] = pairs[-1]
        axes.remove(pairs[-1])
    if len(axes) > 3:
        raise ValueError(f"{{}} is {shown(shape)}, and not channels by time, or by packets too")

    axes.sort(key=shape.__getitem__)
    if len(axes) > 1:
        inputs = (hints.channels or 0) * (2 if hints.iq and variable.real and not found else 1)
        found["channels"] = next((axis for axis in axes if shape[axis] == inputs), axes[0])
        axes.remove(found["channels"])
    found |= dict(zip(("time", "packets"), reversed(axes), strict=False))
    sides = [shape[axis] for role, axis in found.items() if role != "iq"]
    if len(set(sides)) < len(sides):
        doubt = "either side could be time" if len(sides) == 2 else "two axes could change places"
        raise ValueError(f"ambiguous: {{}} is {shown(shape)}, so {doubt}. Give --axes")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def shown(shape: tuple[int, ...]) -> str:
    return " by ".join(map(str, shape)) or "one number"


def _arranged(path: Path, variable: Variable, axes: dict[str, int]) -> Recording:
    channels, length, packets = (
        variable.shape[axes[role]] if role in axes else 1 for role in ROLES[:3]
    )
    real = variable.real and "iq" not in axes
    order = [axes[role] for role in ("channels", "packets", "time", "iq") if role in axes]

    def take(**ranges: slice) -> np.ndarray:
        index = [slice(None)] * len(variable.shape)
        for role in ranges.keys() & axes.keys():
            index[axes[role]] = ranges[role]
        block = np.moveaxis(variable.take(tuple(index)), order, range(len(order)))
        with np.errstate(over="ignore", invalid="ignore"):  # Inf, and so no decision
            block = np.ascontiguousarray(block, np.float32 if variable.real else np.complex64)
        block = block.reshape(channels, -1)
        return block.view(np.complex64) if "iq" in axes else block

    # Packets may be interleaved in the file, where to read one is to pass over all.
    together = max(_CACHED_VALUES // (channels * length), 1)
    stride = together * length

    @lru_cache(1)
    def batch(number: int) -> np.ndarray:
        return take(packets=slice(number * together, (number + 1) * together))

    def read(start: int, stop: int) -> np.ndarray:
        if packets == 1:
            return take(time=slice(start, stop))
        parts = []
        for number in range(start // stride, (stop - 1) // stride + 1):
            wanted = slice(max(start - number * stride, 0), min(stop - number * stride, stride))
            if together == 1:
                parts.append(take(packets=slice(number, number + 1), time=wanted))
            else:
                parts.append(batch(number)[:, wanted])
        return np.concatenate(parts, axis=1)

    segments = tuple(Segment(packet * length) for packet in range(packets))
    return Recording(str(path), (path,), channels, packets * length, real, read, None, segments)
