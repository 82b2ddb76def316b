"""What `scan` prints and writes."""

import csv
from pathlib import Path
from typing import Any

from ...display.emitter_style import cells
from ...emitters.logbook import Entry, Logbook
from ...emitters.results import FoundEmitter, Scan
from .guards import open_table

_FIELDS = ("id", "frequency", "bandwidth", "snr_db", "power_db", "bearing", "fit", "compass")


class ScanReport:
    """The CSV file is whole after each `add`. A value that does not exist is left empty."""

    def __init__(self, logbook: Logbook, csv_path: Path | None, announces: bool) -> None:
        self.logbook, self._announces = logbook, announces
        self._file = csv_path and open_table(csv_path)
        self._write([("offset", "seconds", *_FIELDS)])

    def add(self, scan: Scan) -> None:
        fresh = self.logbook.add(scan)
        seconds = _seconds(scan.offset, scan.sample_rate)
        self._write([(scan.offset, seconds, *_figures(each).values()) for each in scan.emitters])
        for emitter in fresh if self._announces else ():
            words = ", ".join(
                "{0} {text} {2}".format(*heading.partition(", "), text=text).strip()
                for heading, text in cells(emitter, scan.sample_rate, scan.frequency).items()
            )
            print(f"{seconds or 0:7.1f} s  emitter {emitter.id}: {words}", flush=True)

    def _write(self, rows: list[tuple[Any, ...]]) -> None:
        if self._file:
            csv.writer(self._file, lineterminator="\n").writerows(rows)
            self._file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def print_table(self) -> None:
        logbook = self.logbook
        count = len(logbook.entries) + logbook.dropped
        print(
            f"{count or 'No'} emitter{'s' * (count != 1)} in {logbook.windows} "
            f"window{'s' * (logbook.windows != 1)}{':' if count else '.'}"
        )
        if rows := [self._row(*pair) for pair in logbook.heard()]:
            headings = list(dict.fromkeys(name for row in rows for name in row))
            lines = [headings, *([row.get(name, "") for name in headings] for row in rows)]
            widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
            for line in lines:
                print(
                    "  ".join(text.rjust(width) for text, width in zip(line, widths, strict=True))
                )
        if logbook.dropped:
            print(f"The {logbook.dropped} that fell silent first are left out. --csv keeps all.")

    def _row(self, emitter: FoundEmitter, entry: Entry) -> dict[str, str]:
        rate, times = entry.tuning.sample_rate, (entry.start, entry.burst.stop)
        if rate == 1:
            when = {"from sample": str(times[0]), "to": str(times[1])}
        else:
            digits = 2 if self.logbook.stop > rate else 5
            first, last = (f"{each / rate:.{digits}f}" for each in times)
            when = {"from, s": first, "to, s": last}
        share = entry.windows / self.logbook.windows
        when["heard"] = f"{share:.0%}" if share >= 0.01 else "<1%"
        return {"id": str(emitter.id)} | cells(emitter, *entry.tuning) | when

    def summary(self) -> dict[str, Any]:
        emitters = [
            _figures(emitter)
            | {
                "first_sample": entry.start,
                "last_sample": entry.burst.stop - 1,
                "first_seconds": _seconds(entry.start, entry.tuning.sample_rate),
                "last_seconds": _seconds(entry.burst.stop - 1, entry.tuning.sample_rate),
                "windows": entry.windows,
            }
            for emitter, entry in self.logbook.heard()
        ]
        logbook = self.logbook
        return {"emitters": emitters, "left_out": logbook.dropped, "windows": logbook.windows}

    def annotations(self) -> list[dict[str, Any]]:
        """SigMF's, one for each burst. Its frequencies are in Hz, so they need a sample rate."""
        typical = {emitter.id: emitter for emitter, _ in self.logbook.heard()}
        made = []
        for burst in self.logbook.bursts:
            figures = _figures(typical[burst.id])
            made.append(
                {
                    "core:sample_start": burst.start,
                    "core:sample_count": burst.stop - burst.start,
                    "core:freq_lower_edge": burst.low,
                    "core:freq_upper_edge": burst.high,
                    "core:label": f"emitter {burst.id}",
                }
                | {
                    f"mmrank:{name}": figures[name]
                    for name in ("id", "snr_db", "bearing", "fit", "compass")
                    if figures[name] is not None
                }
            )
        return made


def _figures(emitter: FoundEmitter) -> dict[str, Any]:
    """Without the digits that are only noise."""
    digits = {"frequency": 6, "bandwidth": 6, "fit": 4}
    values = {name: getattr(emitter, name) for name in _FIELDS}
    return {name: value and round(value, digits.get(name, 2)) for name, value in values.items()}


def _seconds(sample: int, sample_rate: float) -> float | None:
    return None if sample_rate == 1 else round(sample / sample_rate, 9)
