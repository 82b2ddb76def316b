"""List every emitter in the band of a recording, a radio, or a simulated busy band."""

from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, closing
from pathlib import Path

from ..emitters.finder import Finder
from ..emitters.search import Search
from ..recordings.recording import Recording
from ..simulation import busy_band
from ..simulation.scene import Scene
from .flags.geometry import add_geometry, add_heading
from .flags.maps import add_maps, open_gpsd, open_kraken_app
from .flags.outputs import add_outputs, plot_path
from .flags.search import add_search, search_from
from .flags.source import Source, add_source, choose_source
from .flags.values import duration_from
from .output.guards import check_outputs, gentle_interrupt, warn
from .output.scan_outputs import ScanOutputs
from .radio import Playback
from .scanning import Scanning, scan_recording

_SIMULATED_SECONDS = 4
_PLAYED_WINDOWS = 10  # in a second, at most: no faster than the eye can follow


def add_arguments(parser: ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument(
        "--gui", action="store_true", help="show the live display. A recording plays over and over"
    )
    outputs = add_outputs(
        parser, "NAME-emitters.png, and none for a radio", "each emitter in each window"
    )
    outputs.add_argument("--json", action="store_true", help="print the table as JSON, and no more")
    outputs.add_argument(
        "--sigmf",
        type=Path,
        metavar="FILE",
        help="write a recording's bursts as annotations, to a new .sigmf-meta file",
    )
    add_heading(add_geometry(parser, with_method=False))
    add_maps(parser)
    add_search(parser)


def run(arguments: Namespace) -> int:
    search, source = search_from(arguments, choose_source(arguments))
    recording, seconds = source.recording, duration_from(arguments)
    plot = plot_path(arguments, None if source.radio else f"{Path(source.name).stem}-emitters.png")
    _check_outputs(arguments, recording, plot)

    with ExitStack() as stack:
        app = stack.enter_context(open_kraken_app(arguments, search.positions is not None))
        gpsd = stack.enter_context(open_gpsd(arguments))
        title = f"gr-mmrank scan: {Path(source.name).name}" if arguments.gui else None
        scanning = Scanning(search, title) if source.radio or title or app or gpsd else None
        radio = source.open(arguments, paced=True) if scanning and not recording else None
        outputs = ScanOutputs(arguments, source, search, app, radio is not None)
        with closing(outputs):
            if not arguments.json:
                print(_introduction(source, search, radio is not None), flush=True)
            if scanning and radio:
                scanning.listen(radio, seconds, outputs.add, gpsd)
                is_whole, lessons = True, list[str]()
            else:
                is_whole, lessons = _read(search, source, seconds, outputs)
        if not outputs.logbook.windows:
            raise ValueError(radio.why_no_window() if radio else "it ended before one whole window")
        outputs.finish(plot, lessons)
        if scanning and recording and is_whole:
            fastest = _PLAYED_WINDOWS * search.window
            pace = min(recording.sample_rate or fastest, fastest)
            scanning.listen(Playback(recording, source.samples, True, pace), seconds, outputs.serve)
    return 0 if is_whole else 130


def _check_outputs(arguments: Namespace, recording: Recording | None, plot: Path | None) -> None:
    files, sigmf = recording.files if recording else (), arguments.sigmf
    check_outputs([plot, arguments.csv, sigmf], [*files, arguments.calibration])
    if recording and arguments.gpsd is not None:
        raise ValueError("--gpsd tells where a radio is now: for a recording, give --heading")
    if not sigmf:
        return
    if recording is None:
        raise ValueError("--sigmf annotates a recording, and none was given")
    if sigmf.exists():
        raise ValueError(f"{sigmf}: it exists, and annotations go only to a new file")
    if not recording.sample_rate:
        raise ValueError("--sigmf gives frequency edges in Hz, so it needs --sample-rate")


def _introduction(source: Source, search: Search, is_live: bool) -> str:
    what = f"{search.num_inputs} channels, in windows of {search.window} samples."
    name = "A simulated band" if source.is_simulated else source.name
    return f"{name}: {what}{' Ctrl-C stops.' * is_live}"


def _read(
    search: Search, source: Source, seconds: float | None, outputs: ScanOutputs
) -> tuple[bool, list[str]]:
    """Scans a recording at full speed. Returns whether it came to the end, and what was learnt."""
    recording = source.recording or _simulated_recording(seconds or _SIMULATED_SECONDS)
    finder = Finder(search)
    with gentle_interrupt() as interrupt:
        for scan in scan_recording(finder, recording, source.samples or range(recording.length)):
            outputs.add(scan)
            if interrupt.is_set():
                warn("interrupted: the results cover only the start")
                break
    outputs.add_warnings(finder.finish())
    return not interrupt.is_set(), finder.lessons


def _simulated_recording(seconds: float) -> Recording:
    """It can be read once, in order."""
    scene = Scene(busy_band.POSITIONS, busy_band.STATIONS, 1, 0, False, coupled=True)
    length = round(seconds * busy_band.SAMPLE_RATE)
    return Recording(
        "simulated", (), len(scene.positions), length, False, lambda a, b: scene.next(b - a)[0]
    )
