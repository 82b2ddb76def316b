"""Count the signals in a recording."""

import json
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

import numpy as np

from .. import checks
from ..decision.settings import Settings
from ..decision.windows import Windows
from ..receiver.calibration import Calibration
from ..recordings.annotations import rank_annotations, write_annotations
from ..recordings.recording import Recording
from .analysis import Analysis
from .flags.counting import add_options, add_windows, options_from
from .flags.files import add_hints, add_range, open_files, sample_range
from .flags.geometry import add_geometry, adopt_geometry, positions_from
from .flags.outputs import add_outputs, plot_path
from .flags.values import hertz, number
from .output.guards import check_outputs, gentle_interrupt, warn
from .output.report import Report

_WINDOW, _BAND_WINDOW = 1024, 64
_MOST_LINES = 40


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="SigMF, Kraken, GNU Radio, NumPy, MATLAB, HDF5, WAV, text or raw: "
        "one file, or one for each channel",
    )
    parser.add_argument(
        "--bands",
        type=number,
        nargs="?",
        const=64,
        metavar="N",
        help="count in each of N frequency bands (64 if N is left out); "
        "--window and --hop then count frames of N samples",
    )
    add_range(parser, "--samples", "the recording")
    parser.add_argument(
        "--sample-rate",
        type=hertz,
        metavar="HZ",
        help="to show times (default: the file's)",
    )
    outputs = add_outputs(parser, "NAME-rank.png")
    outputs.add_argument(
        "--json",
        action="store_true",
        help="print only a summary, whose rank is the most common count",
    )
    outputs.add_argument(
        "--sigmf",
        type=Path,
        metavar="FILE",
        help="write the counts as annotations, to a new .sigmf-meta file",
    )
    outputs.add_argument(
        "--save-calibration",
        type=Path,
        metavar="FILE",
        help="write what was learnt of the receiver and the antennas, for --calibration",
    )
    add_windows(parser, f"{_WINDOW}, or {_BAND_WINDOW} frames with --bands")
    add_hints(parser)
    add_geometry(parser)
    add_options(parser)


def run(arguments: Namespace) -> int:
    recording = open_files(arguments.files, arguments)
    adopt_geometry(arguments, recording)
    samples = sample_range(arguments.samples, recording)
    positions_at = partial(positions_from, arguments, recording.channels)
    positions = positions_at(recording.segments[0].frequency)
    windows = _windows(arguments, recording, len(samples))
    settings = Settings(windows, options_from(arguments, positions))
    sample_rate = recording.sample_rate
    plot = plot_path(arguments, f"{Path(recording.name).stem}-rank.png")
    outputs = [plot, arguments.csv, arguments.sigmf, arguments.save_calibration]
    check_outputs(outputs, [*recording.files, arguments.calibration])
    if arguments.sigmf and arguments.sigmf.exists():
        raise ValueError(f"{arguments.sigmf}: it exists, and annotations go only to a new file")
    if arguments.sigmf and arguments.bands:
        raise ValueError("--sigmf annotates one count for the whole band: with --bands, use --csv")

    report = Report(settings, sample_rate, arguments, 0 if arguments.json else _MOST_LINES)
    if not arguments.json:
        kind = "real" if recording.real else "complex"
        print(
            f"{recording.name}: {recording.channels} channels of {recording.length} {kind} "
            f"samples, in windows of {windows.window * windows.bands}"
        )
    analysis = Analysis(settings, report, positions_at, keeps_runs=bool(arguments.sigmf))
    with gentle_interrupt() as interrupt:
        analysis.learn_first(recording, samples)
        if (learnt := analysis.counter.learnt) and not arguments.json:
            print(learnt.describe())
        for _ in analysis.steps(recording, samples):
            if interrupt.is_set():
                warn("interrupted: the results cover only the start of the recording")
                break
        report.finish(plot, Path(recording.name).name)
        if arguments.sigmf:
            write_annotations(arguments.sigmf, recording, rank_annotations(analysis.runs()))
        if arguments.save_calibration:
            known = analysis.counter.calibration() or Calibration(recording.channels)
            known = report.directions.finder.stored_in(known) if report.directions else known
            known.save(arguments.save_calibration)

    notes = _unused_end(windows, len(samples))
    for message in [*notes, *(finding.message for finding in analysis.counter.findings.values())]:
        warn(message)
    if arguments.json:
        facts = {
            "file": recording.name,
            "num_inputs": recording.channels,
            "samples": len(samples),
            "sample_rate": sample_rate,
            "window": windows.window,
            "hop": windows.hop,
            "rule": settings.options.rule,
            "learnt": learnt and learnt.describe(),
            "findings": dict(analysis.counter.findings.values()),
            "warnings": [*recording.warnings, *notes],
        }
        print(json.dumps(report.summary() | facts, indent=2))
    else:
        report.print_summary()
        if plot and report.windows:
            print(f"The plot is in {plot}.")
    return 130 if interrupt.is_set() else 0


def _within_packets(recording: Recording, bands: int, window: int) -> int:
    """A window that spans a break is lost, so short packets get one that fits them."""
    lengths = np.diff([*(segment.start for segment in recording.segments), recording.length])
    longest = int(lengths.max()) // bands
    if len(lengths) == 1 or longest > 16 * window:
        return window
    common = int(np.gcd.reduce(lengths[:-1])) // bands
    fitting = [size for size in range(window // 4, window + 1) if common and common % size == 0]
    return max(fitting, default=common if common == longest < window else longest // 4)


def _unused_end(windows: Windows, length: int) -> list[str]:
    """A warning, if much of the recording comes after its last whole window."""
    unused = length - 1 - windows.offset(windows.count_in(length) - 1)
    if unused < length / 10 or unused < windows.bands:
        return []
    return [
        f"the last {unused} samples, {unused / length:.0%} of the recording, do not fill a window "
        "and are left out: give a shorter --window or --hop"
    ]


def _windows(arguments: Namespace, recording: Recording, length: int) -> Windows:
    bands = 1 if arguments.bands is None else checks.whole("bands", arguments.bands, 2, 4096)
    window = arguments.window
    if window is None:
        window = _WINDOW if bands == 1 else _BAND_WINDOW
        window = max(min(window, length // bands, _within_packets(recording, bands, window)), 2)
    windows = Windows.checked(recording.channels, window, arguments.hop, recording.real, bands)
    if windows.count_in(length) == 0:
        raise ValueError(
            f"{recording.name}: it has {length} samples, "
            f"and one window needs {windows.window * bands}"
        )
    return windows
