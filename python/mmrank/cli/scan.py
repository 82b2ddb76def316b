"""List every emitter in the band of a recording, a radio, or a simulated busy band."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..blocks.array_source import array_source
from ..decision.options import OPTION_NAMES
from ..display.emitter_plot import plot_emitters
from ..emitters.grid import shortest_window
from ..emitters.logbook import Logbook
from ..emitters.results import Scan
from ..emitters.search import Search
from ..recordings.annotations import write_annotations
from ..recordings.recording import Recording
from ..simulation import busy_band
from ..simulation.scene import Scene
from .flags.counting import add_options, options_from
from .flags.files import add_hints, add_range, open_files, sample_range
from .flags.geometry import add_geometry, add_heading, positions_from
from .flags.kraken_app import add_kraken_app, open_kraken_app
from .flags.outputs import add_outputs, plot_path
from .flags.radio import RADIOS, Radio, add_radio, channels_from, open_radio
from .flags.values import duration_from, hertz, number
from .output.guards import check_outputs, gentle_interrupt, warn
from .output.kraken_app import KrakenApp, Signal
from .output.scan_report import ScanReport
from .scanning import Scanning, scan_recording

_WINDOW = 131072
_SIMULATED_SECONDS = 4


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="*",
        metavar="SOURCE",
        help=f"a radio ({', '.join(RADIOS)}), or a recording's files as for analyze "
        "(default: a simulated band with ten stations)",
    )
    parser.add_argument(
        "--gui", action="store_true", help="show the live display. A recording plays over and over"
    )
    parser.add_argument(
        "--duration",
        type=number,
        metavar="SECONDS",
        help="stop after this long (default: at Ctrl-C)",
    )
    parser.add_argument(
        "--window",
        type=number,
        metavar="N",
        help=f"samples in each (default: {_WINDOW}, or less for a short recording)",
    )
    parser.add_argument(
        "--span",
        type=hertz,
        nargs=2,
        metavar="HZ",
        help="the lowest and highest frequency to list",
    )
    parser.add_argument(
        "--resolution", type=hertz, metavar="HZ", help="a band's width (default: from the window)"
    )
    parser.add_argument(
        "--sample-rate", type=hertz, metavar="HZ", help="of uhd and soapy, or in place of a file's"
    )
    add_range(parser, "--samples", "a recording")
    outputs = add_outputs(parser, "NAME-emitters.png, and none for a radio")
    outputs.add_argument("--json", action="store_true", help="print the table as JSON, and no more")
    outputs.add_argument(
        "--sigmf",
        type=Path,
        metavar="FILE",
        help="write a recording's bursts as annotations, to a new .sigmf-meta file",
    )
    add_geometry(parser, with_method=False)
    add_heading(parser)
    add_radio(parser, with_format=False)
    add_hints(parser)
    add_kraken_app(parser)
    add_options(parser)


class _Job(NamedTuple):
    """What is to be scanned. A radio has no recording, and a simulation neither."""

    name: str
    search: Search
    radio: str | None = None
    recording: Recording | None = None
    samples: range = range(0)


def run(arguments: Namespace) -> int:
    job, seconds = _job(arguments), duration_from(arguments)
    plot = plot_path(arguments, None if job.radio else f"{Path(job.name).stem}-emitters.png")
    files = job.recording.files if job.recording else ()
    check_outputs([plot, arguments.csv, arguments.sigmf], [*files, arguments.calibration])
    if arguments.sigmf:
        _check_sigmf(arguments.sigmf, job.recording)

    with open_kraken_app(arguments, job.search.positions is not None) as app:
        title = f"gr-mmrank scan: {Path(job.name).name}" if arguments.gui else None
        scanning = Scanning(job.search, title) if job.radio or title or app else None
        radio = open_radio(job.radio, arguments) if job.radio else None
        is_live = bool(scanning and not job.recording)
        # SigMF must have every burst. A recording has an end, so its logbook needs no limit.
        logbook = Logbook(2**40) if job.recording else Logbook()
        with closing(ScanReport(logbook, arguments.csv, is_live and not arguments.json)) as report:
            if not arguments.json:
                print(_introduction(job, is_live), flush=True)
            is_whole = _scan(job, scanning, radio, seconds, _both(report.add, app))
        if not logbook.windows:
            raise ValueError(radio.why_no_window() if radio else "it ended before one whole window")
        _finish(job, report, arguments, plot)
        if scanning and job.recording and is_whole:
            scanning.play(job.recording, job.samples, seconds, _both(lambda _: None, app))
    return 0 if is_whole else 130


def _job(arguments: Namespace) -> _Job:
    sources, window = arguments.sources, _WINDOW if arguments.window is None else arguments.window
    if not sources:
        positions = busy_band.POSITIONS
        simulated = {"sample_rate": busy_band.SAMPLE_RATE, "frequency": busy_band.FREQUENCY}
        search = _search(arguments, len(positions), window, False).changed(simulated)
        if search.positions is None:
            search = search.changed({"positions": positions, "metres": False})
        return _Job("simulated", search)
    if len(sources) == 1 and sources[0] in RADIOS:
        channels = channels_from(sources[0], arguments)
        return _Job(sources[0], _search(arguments, channels, window, False), sources[0])

    recording = open_files(sources, arguments)
    samples = sample_range(arguments.samples, recording)
    starts = np.clip([each.start for each in recording.segments], samples.start, samples.stop)
    lengths = np.sort(np.diff(starts, append=samples.stop))
    needed = arguments.window or shortest_window(recording.channels)
    if lengths[-1] < needed:
        raise ValueError(
            f"{recording.name}: it has {lengths[-1]} samples in a row, and a window needs {needed}"
        )
    if arguments.window is None:
        # The stretch that the middle sample lies in, cut evenly so that none of it is lost.
        usual = max(int(lengths[np.searchsorted(lengths.cumsum(), len(samples) / 2)]), needed)
        window = usual // -(-usual // _WINDOW) if usual < 16 * _WINDOW else _WINDOW
    search = _search(arguments, recording.channels, window, recording.real)
    search = search.changed({"sample_rate": recording.sample_rate})
    frequency = arguments.frequency or recording.segments[0].frequency
    if search.positions is not None and search.metres and not frequency:
        raise ValueError("--metres needs --frequency")
    if frequency and not recording.sample_rate:
        warn("without --sample-rate, frequencies are in cycles per sample from the centre")
        search = search.changed({"frequency": frequency})
        search = search.changed({"positions": search.wavelengths, "metres": False, "frequency": 0})
    if arguments.frequency or not recording.sample_rate:
        untuned = tuple(each._replace(frequency=None) for each in recording.segments)
        recording = replace(recording, segments=untuned)
    return _Job(recording.name, search, None, recording, samples)


def _search(arguments: Namespace, channels: int, window: int, real: bool) -> Search:
    # Metres stay metres, so that they follow the tuning.
    positions = positions_from(Namespace(**vars(arguments) | {"metres": False}), channels)
    options = options_from(arguments, positions)
    given = {name: getattr(options, name) for name in OPTION_NAMES}
    for name in ("frequency", "span", "resolution", "heading", "metres"):
        given[name] = getattr(arguments, name)
    return Search.checked(channels, window, real, **given)


def _check_sigmf(path: Path, recording: Recording | None) -> None:
    if recording is None:
        raise ValueError("--sigmf annotates a recording, and none was given")
    if path.exists():
        raise ValueError(f"{path}: it exists, and annotations go only to a new file")
    if not recording.sample_rate:
        raise ValueError("--sigmf gives frequency edges in Hz, so it needs --sample-rate")


def _introduction(job: _Job, is_live: bool) -> str:
    search = job.search
    what = f"{search.num_inputs} channels, in windows of {search.window} samples."
    name = job.name if job.radio or job.recording else "A simulated band"
    return f"{name}: {what}{' Ctrl-C stops.' * is_live}"


def _both(use: Callable[[Scan], None], app: KrakenApp | None) -> Callable[[Scan], None]:
    def use_and_serve(scan: Scan) -> None:
        use(scan)
        if app and scan.positions is not None:
            signals = [
                Signal(each.bearing, each.power_db, each.frequency, each.subspace)
                for each in sorted(scan.emitters, key=lambda each: each.id)
                if each.bearing is not None
            ]
            seconds = 0 if scan.sample_rate == 1 else scan.window / scan.sample_rate
            app.show(signals, scan.positions, seconds)

    return use_and_serve


def _scan(
    job: _Job,
    scanning: Scanning | None,
    radio: Radio | None,
    seconds: float | None,
    use: Callable[[Scan], None],
) -> bool:
    """Returns False if Ctrl-C cut a recording short."""
    if scanning and not job.recording:
        scanning.listen(radio or _simulated_radio(), seconds, use)
        return True
    recording = job.recording or _simulated_recording(seconds or _SIMULATED_SECONDS)
    with gentle_interrupt() as interrupt:
        for scan in scan_recording(job.search, recording, job.samples or range(recording.length)):
            use(scan)
            if interrupt.is_set():
                warn("interrupted: the results cover only the start")
                return False
    return True


def _simulated_radio() -> Radio:
    source = array_source(
        busy_band.POSITIONS, busy_band.STATIONS, sample_rate=busy_band.SAMPLE_RATE
    )
    return Radio(source, len(busy_band.POSITIONS), busy_band.SAMPLE_RATE)


def _simulated_recording(seconds: float) -> Recording:
    """It can be read once, in order."""
    scene = Scene(busy_band.POSITIONS, busy_band.STATIONS, 1, 0, False)
    length = round(seconds * busy_band.SAMPLE_RATE)
    return Recording(
        "simulated", (), len(scene.positions), length, False, lambda a, b: scene.next(b - a)[0]
    )


def _finish(job: _Job, report: ScanReport, arguments: Namespace, plot: Path | None) -> None:
    latest = report.logbook.latest
    assert latest is not None
    if job.recording and arguments.sigmf:
        write_annotations(arguments.sigmf, job.recording, report.annotations())
    if arguments.json:
        facts: dict[str, Any] = {
            "source": job.name,
            "num_inputs": job.search.num_inputs,
            "window": job.search.window,
            "sample_rate": None if latest.sample_rate == 1 else latest.sample_rate,
            "warnings": job.recording.warnings if job.recording else [],
        }
        print(json.dumps(report.summary() | facts, indent=2), flush=True)
    else:
        report.print_table()
    if plot:
        plot_emitters(plot, Path(job.name).name, report.logbook)
        if not arguments.json:
            print(f"The plot is in {plot}.", flush=True)
