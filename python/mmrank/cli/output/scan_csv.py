"""The CSV file of `scan`: a row for each emitter of each window."""

import csv
from pathlib import Path
from typing import Any

from ...emitters.results import Scan
from ...hardware.journey import Fix
from .figures import EMITTER_FIELDS, emitter_figures, fix_figures, seconds_at
from .guards import open_table


class ScanCsv:
    """The file is whole after each `add`. A value that does not exist is left empty."""

    def __init__(self, path: Path, with_place: bool) -> None:
        self._file = open_table(path)
        place = Fix._fields if with_place else ()
        self._write([("offset", "seconds", *EMITTER_FIELDS, "bursts", "rx_time", *place)])

    def add(self, scan: Scan, fix: Fix | None) -> None:
        when = scan.offset, seconds_at(scan.offset, scan.sample_rate)
        rx_time = scan.rx_time and f"{sum(scan.rx_time):.6f}"
        place = fix_figures(fix).values() if fix else ()
        self._write(
            [
                (*when, *emitter_figures(each).values(), len(each.bursts), rx_time, *place)
                for each in scan.emitters
            ]
        )

    def close(self) -> None:
        self._file.close()

    def _write(self, rows: list[tuple[Any, ...]]) -> None:
        csv.writer(self._file, lineterminator="\n").writerows(rows)
        self._file.flush()
