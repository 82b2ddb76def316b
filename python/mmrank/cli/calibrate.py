"""Measure a receiver from a quiet capture, captures of one common source, or both."""

import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..receiver.calibration import Calibration
from ..receiver.from_captures import calibrate
from ..recordings.recording import Recording
from .flags.files import add_hints, add_range, open_files, sample_range
from .flags.geometry import add_geometry, positions_from
from .flags.values import number
from .output.guards import check_outputs, warn

_MOST_VALUES = 1 << 22  # over all channels: more adds time and memory, and little precision


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--quiet",
        nargs="+",
        metavar="FILE",
        help="noise alone: gives DC, the noise covariance and its bandwidth",
    )
    parser.add_argument(
        "--reference",
        nargs="+",
        action="append",
        metavar="FILE",
        help="one source that every channel hears: a wideband one gives their delays. Give it "
        "several times, each with a --bearing, to measure the antennas' response",
    )
    add_range(parser, "--quiet-samples", "--quiet")
    add_range(parser, "--reference-samples", "--reference")
    parser.add_argument(
        "--bearing",
        type=number,
        action="append",
        metavar="DEGREES",
        help="of that source, anticlockwise from +x: with a geometry, gives gains and phases",
    )
    parser.add_argument(
        "--splitter",
        action="store_true",
        help="that source was fed to every input alike: gives gains and phases, for any array",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default="calibration.json",
        metavar="FILE",
        help="default: calibration.json",
    )
    add_hints(parser)
    add_geometry(parser, with_method=False)


def run(arguments: Namespace) -> None:
    quiet = [open_files(arguments.quiet, arguments)] if arguments.quiet else []
    references = [open_files(files, arguments) for files in arguments.reference or []]
    bearings = arguments.bearing or []
    if not (recordings := quiet + references):
        raise ValueError("calibrate needs --quiet, --reference, or both")
    is_sweep = len(references) > 1 or len(bearings) > 1
    if is_sweep and len(references) != len(bearings):
        raise ValueError(
            f"give one --bearing for each --reference, not {len(bearings)} for {len(references)}"
        )
    check_outputs([arguments.output], [file for each in recordings for file in each.files])
    last = recordings[-1]
    positions = positions_from(arguments, last.channels, last.segments[0].frequency)
    captures = [_capture(each, arguments.reference_samples) for each in references]
    how: dict[str, Any] = {"positions": positions, "splitter": arguments.splitter}
    if is_sweep:
        if positions is None:
            raise ValueError(
                "several references need a geometry: --linear, --circular or --positions"
            )
        frequency = arguments.frequency or _common_frequency(references)
        how |= {"references": captures, "bearings": bearings, "frequency": frequency}
        names = {
            f"at bearing {b:g},": each.name for b, each in zip(bearings, references, strict=True)
        }
    else:
        how |= {"reference": next(iter(captures), None), "bearing": next(iter(bearings), None)}
        names = {"reference": references[0].name} if references else {}
    names |= {"quiet": quiet[0].name} if quiet else {}
    noise = _capture(quiet[0], arguments.quiet_samples) if quiet else None
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            calibration = calibrate(noise, **how)
    except ValueError as error:
        named = (name for start, name in names.items() if str(error).startswith(start))
        raise ValueError(": ".join([*named, str(error)])) from None
    for doubt in doubts:
        warn(str(doubt.message))
    calibration.save(arguments.output)
    _describe(calibration)
    if is_sweep:
        where = f", for {how['frequency'] / 1e6:g} MHz" if how["frequency"] else ""
        print(f"The antennas' response was measured at {len(bearings)} bearings{where}.")
    if calibration.gains is not None and calibration.delays is None:
        print(
            "The reference is too narrow to show delays. These phases hold at its frequency, "
            "and across the band if the channels are in step."
        )
    print(f"Saved. To use it, give --calibration {arguments.output}")


def _common_frequency(references: list[Recording]) -> float | None:
    known = [frequency for each in references if (frequency := each.segments[0].frequency)]
    if known and max(known) > 1.02 * min(known):
        raise ValueError(
            f"the references were tuned from {min(known) / 1e6:g} to {max(known) / 1e6:g} MHz, "
            "and a response holds for one frequency"
        )
    return known[0] if known else None


def _capture(recording: Recording, wanted: str) -> np.ndarray:
    """The start of the longest unbroken stretch."""
    samples = sample_range(wanted, recording)
    edges = np.clip(
        [*(segment.start for segment in recording.segments), samples.stop],
        samples.start,
        samples.stop,
    )
    start, stop = edges[np.diff(edges).argmax() :][:2].tolist()
    return recording.read(start, min(stop, start + _MOST_VALUES // recording.channels))


def _describe(calibration: Calibration) -> None:
    columns = {"channel": [str(channel) for channel in range(calibration.num_inputs)]}

    def add(name: str, values: np.ndarray) -> None:
        columns[name] = [f"{value + 0.0:.2f}" for value in values.round(2)]

    if calibration.delays is not None:
        add("delay, samples", calibration.delays)
    if calibration.gains is not None:
        add("gain, dB", 20 * np.log10(abs(calibration.gains)))
        add("phase, degrees", np.angle(calibration.gains, deg=True))
    if calibration.noise_snapshots and calibration.noise_covariance is not None:
        add("noise, dB", 10 * np.log10(calibration.noise_covariance.diagonal().real))
    if calibration.dc is not None:
        add("DC, dB", 20 * np.log10(abs(calibration.dc) + 1e-30))
    for row in [list(columns), *zip(*columns.values(), strict=True)]:
        print(
            "  ".join(
                cell.rjust(max(len(name), 8)) for cell, name in zip(row, columns, strict=True)
            )
        )
    if calibration.noise_snapshots:
        print(
            f"The noise fills {calibration.bandwidth:.0%} of the band, "
            f"from {calibration.noise_snapshots:.0f} independent samples."
        )
