"""What `scan` prints: each new emitter, and at the end a table or JSON."""

from dataclasses import replace
from typing import Any

from ...display.emitter_style import cells
from ...emitters.logbook import Entry, Logbook
from ...emitters.results import FoundEmitter, Scan
from ...hardware.journey import Fix
from .figures import emitter_figures, fix_figures, seconds_at

_ARTEFACTS = {
    "dc": ("DC offset", "DC offsets"),
    "image": ("image", "images"),
    "spur": ("spur", "spurs"),
    "splatter": ("patch of splatter", "patches of splatter"),
}


class ScanReport:
    """On a drive, an emitter's bearings are those from where it was last heard."""

    def __init__(self, logbook: Logbook, announces: bool, with_place: bool) -> None:
        self.logbook, self._announces, self._with_place = logbook, announces, with_place
        self._last_heard: dict[int, tuple[FoundEmitter, Fix]] = {}
        self._artefacts: dict[str, list[float]] = {}  # by kind: those of its fullest window

    def add(self, scan: Scan, fix: Fix | None) -> None:
        for emitter in self.logbook.add(scan):
            if self._announces:
                _announce(emitter, scan)
        if fix:
            self._keep_place(scan, fix)
        for kind in {each.kind for each in scan.artefacts}:
            found = [each.frequency for each in scan.artefacts if each.kind == kind]
            self._artefacts[kind] = max(self._artefacts.get(kind, []), found, key=len)

    def _keep_place(self, scan: Scan, fix: Fix) -> None:
        for emitter in scan.emitters:
            earlier = self._last_heard.get(emitter.id)
            if not earlier or fix.count(None) <= earlier[1].count(None):
                self._last_heard[emitter.id] = emitter, fix
        if len(self._last_heard) > 2 * len(entries := self.logbook.entries):
            self._last_heard = {k: each for k, each in self._last_heard.items() if k in entries}

    def _heard(self) -> list[tuple[FoundEmitter, Entry, Fix]]:
        heard = []
        for typical, entry in self.logbook.heard():
            last, fix = self._last_heard.get(typical.id, (typical, Fix()))
            names = ("bearing", "fit", "compass", "uncertainty", "echo", "elevation")
            heard.append((replace(typical, **{k: getattr(last, k) for k in names}), entry, fix))
        return heard

    def print_table(self) -> None:
        logbook = self.logbook
        count = len(logbook.entries) + logbook.dropped
        print(
            f"{count or 'No'} emitter{'s' * (count != 1)} in {logbook.windows} "
            f"window{'s' * (logbook.windows != 1)}{':' if count else '.'}"
        )
        if rows := [self._row(emitter, entry) for emitter, entry, _ in self._heard()]:
            _print_columns(rows)
        if logbook.dropped:
            print(f"The {logbook.dropped} that fell silent first are left out. --csv keeps all.")
        if self._artefacts:
            counted = ", ".join(
                f"{len(found)} {_ARTEFACTS[kind][len(found) > 1]}"
                for kind, found in sorted(self._artefacts.items())
            )
            print(f"Left out as the receiver's own artefacts: {counted}. --json says where.")

    def _row(self, emitter: FoundEmitter, entry: Entry) -> dict[str, str | None]:
        rate, times = entry.tuning.sample_rate, (entry.start, entry.burst.stop)
        # These three come last, so that scripts find the other columns in their places.
        extras = {name: getattr(emitter, name) for name in ("uncertainty", "echo", "elevation")}
        plain = cells(replace(emitter, uncertainty=None, echo=None, elevation=None), *entry.tuning)
        row: dict[str, str | None] = {"id": str(emitter.id), **plain}
        if rate == 1:
            row |= {"from sample": str(times[0]), "to": str(times[1])}
        else:
            digits = 2 if self.logbook.stop > rate else 5
            first, last = (f"{each / rate:.{digits}f}" for each in times)
            row |= {"from, s": first, "to, s": last}
        share = entry.windows / self.logbook.windows
        row |= {"heard": f"{share:.0%}" if share >= 0.01 else "<1%", "bursts": str(entry.bursts)}
        for name, degrees in extras.items():
            row[name] = None if degrees is None else f"{degrees:.1f}°"
        return row

    def summary(self) -> dict[str, Any]:
        emitters = [
            emitter_figures(emitter)
            | {
                "first_sample": entry.start,
                "last_sample": entry.burst.stop - 1,
                "first_seconds": seconds_at(entry.start, entry.tuning.sample_rate),
                "last_seconds": seconds_at(entry.burst.stop - 1, entry.tuning.sample_rate),
                "windows": entry.windows,
                "bursts": entry.bursts,
            }
            | (fix_figures(fix) if self._with_place else {})
            for emitter, entry, fix in self._heard()
        ]
        return {
            "emitters": emitters,
            "left_out": self.logbook.dropped,
            "windows": self.logbook.windows,
            "artefacts": {kind: len(found) for kind, found in self._artefacts.items()},
            "artefact_frequencies": self._artefacts,
        }


def _announce(emitter: FoundEmitter, scan: Scan) -> None:
    words = ", ".join(
        "{0} {text} {2}".format(*heading.partition(", "), text=text).strip()
        for heading, text in cells(emitter, scan.sample_rate, scan.frequency).items()
    )
    seconds = seconds_at(scan.offset, scan.sample_rate) or 0
    print(f"{seconds:7.1f} s  emitter {emitter.id}: {words}", flush=True)


def _print_columns(rows: list[dict[str, str | None]]) -> None:
    """A column that no row fills is left out."""
    names = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    headings = [name for name in names if any(row.get(name) for row in rows)]
    lines = [headings, *([row.get(name) or "-" for name in headings] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(text.rjust(width) for text, width in zip(line, widths, strict=True)))
