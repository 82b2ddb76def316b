"""Hands each window of `scan` to every output that the flags ask for."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

from ...display.emitter_plot import plot_emitters
from ...emitters.logbook import Logbook
from ...emitters.results import Scan
from ...emitters.search import Search
from ...hardware.journey import Fix
from ...recordings.annotations import write_annotations
from ..flags.search import doubt_of_span
from ..flags.source import Source
from .burst_notes import BurstNotes
from .channels import Channels
from .guards import warn
from .kraken_app import KrakenApp
from .map_pages import Signal
from .scan_csv import ScanCsv
from .scan_report import ScanReport


class ScanOutputs:
    """`is_live` says that the scans come from a flowgraph, whose block logs their warnings."""

    def __init__(
        self, flags: Namespace, source: Source, search: Search, app: KrakenApp | None, is_live: bool
    ) -> None:
        self._flags, self._source, self._search = flags, source, search
        self._app, self._is_live, self._channels = app, is_live, Channels()
        # SigMF must have every burst. A recording has an end, so its logbook needs no limit.
        self.logbook = Logbook(2**40) if source.recording else Logbook()
        with_place = flags.gpsd is not None
        self._report = ScanReport(self.logbook, is_live and not flags.json, with_place)
        self._table = ScanCsv(flags.csv, with_place) if flags.csv else None
        self._notes = BurstNotes() if flags.sigmf else None
        self._findings: dict[str, str] = {}

    def add(self, scan: Scan, fix: Fix | None = None) -> None:
        if not self.logbook.windows:
            self._check_span(scan)
        self.add_warnings(scan.warnings)
        self._report.add(scan, fix)
        if self._table:
            self._table.add(scan, fix)
        if self._notes:
            self._notes.add(scan)
        self.serve(scan, fix)

    def add_warnings(self, warnings: dict[str, str]) -> None:
        for kind, message in warnings.items():
            if kind not in self._findings and not self._is_live:
                warn(message)
            self._findings.setdefault(kind, message)

    def serve(self, scan: Scan, fix: Fix | None) -> None:
        if not self._app or scan.response is None:
            return
        signals = [
            Signal(
                each.bearing,
                each.power_db,
                self._channels.frequency(each, scan.sample_rate),
                each.subspace,
                (each.frequency - scan.frequency) / scan.sample_rate,
            )
            for each in scan.emitters
            if each.bearing is not None
        ]
        seconds = 0 if scan.sample_rate == 1 else scan.window / scan.sample_rate
        self._app.show(signals, scan.response, seconds, fix)

    def close(self) -> None:
        if self._table:
            self._table.close()

    def finish(self, plot: Path | None, lessons: list[str]) -> None:
        """`lessons` say what was learnt of the receiver and the antennas."""
        source = self._source
        if source.recording and self._notes:
            annotations = self._notes.annotations(self.logbook)
            write_annotations(self._flags.sigmf, source.recording, annotations, "emitter")
        if self._flags.json:
            print(json.dumps(self._report.summary() | self._facts(lessons), indent=2), flush=True)
        else:
            self._report.print_table()
            for lesson in lessons:
                print(lesson)
        if plot:
            plot_emitters(plot, Path(source.name).name, self.logbook)
            if not self._flags.json:
                print(f"The plot is in {plot}.", flush=True)

    def _facts(self, lessons: list[str]) -> dict[str, Any]:
        latest, recording = self.logbook.latest, self._source.recording
        return {
            "source": self._source.name,
            "num_inputs": self._search.num_inputs,
            "window": self._search.window,
            "sample_rate": latest.sample_rate if latest and latest.sample_rate != 1 else None,
            "warnings": recording.warnings if recording else [],
            "findings": self._findings,
            "learnt": " ".join(lessons) or None,
        }

    def _check_span(self, first: Scan) -> None:
        """Only the first window tells a radio's band."""
        span, recording = self._search.span, self._source.recording
        segments = recording.segments if recording else ()
        tunings = [first.frequency, *(each.frequency for each in segments if each.frequency)]
        if span and (doubt := doubt_of_span(span, first.sample_rate, tunings, self._search.real)):
            self._findings["span"] = doubt
            warn(doubt)
