"""What a report prints: rows as the count changes, lines of JSON, and the summary."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ...display.count_plot import Moment
from ...engine.results import Results
from ...hardware.journey import Fix
from .figures import fix_figures


class Rows:
    """With bearings, each list in a row is of the sources, strongest first."""

    def __init__(self, sample_rate: float | None, with_bearings: bool, with_compass: bool) -> None:
        self._sample_rate = sample_rate
        self._with_bearings, self._with_compass = with_bearings, with_compass
        self.latest: Moment | None = None

    def print(self, moment: Moment) -> None:
        cells = {"sample": f"{moment.offset:>12}"}
        if self._sample_rate:
            cells["seconds"] = f"{moment.offset / self._sample_rate:>10.4f}"
        cells["signals"] = f"{'-' if moment.rank < 0 else moment.rank:>7}"
        if moment.truth is not None:
            cells["truth"] = f"{moment.truth:>5}"
        if moment.mdl is not None:
            cells["MDL"] = f"{moment.mdl:>3}"
        lists = self._lists(moment)
        if self.latest is None:
            _print_row([name.rjust(len(cell)) for name, cell in cells.items()], lists)
        _print_row(cells.values(), lists.values())
        self.latest = moment

    def _lists(self, moment: Moment) -> dict[str, str]:
        sources = moment.sources
        lists = {"SNR, dB": _listed([each.snr_db for each in sources] or moment.snr_db)}
        if self._with_bearings:
            lists["bearings, degrees"] = _listed(each.bearing for each in sources)
            if self._with_compass:
                lists["compass"] = _listed(each.compass for each in sources)
            lists["fit"] = _listed((each.fit for each in sources), 2)
            lists["uncertainty"] = _listed(each.uncertainty for each in sources)
            lists[""] = "; ".join(
                f"{each.bearing:.1f} has {paths}"
                for each in sources
                if (paths := _paths(asdict(each)))
            )
        return lists


def print_json_lines(
    results: Results, moments: Iterable[Moment], with_bearings: bool, fixes: Sequence[Fix] | None
) -> None:
    """One for each window of the whole band, flushed. What does not exist is null."""
    times = results.times()
    for k, moment in enumerate(moments):
        line = {
            "offset": moment.offset,
            "rx_time": times and float(times[0][k] + times[1][k]),
            "frequency": results.conditions.frequency,
            "settling": bool(results.settling),
            "rank": moment.rank,
            "hidden": int(results.hidden[k, 0]),
            "noise_power": _finite(moment.noise_power),
            "snr_db": [_finite(round(each, 2)) for each in moment.snr_db.tolist()],
        }
        if with_bearings:
            line["sources"] = [
                {key: _finite(round(value, 3)) for key, value in fields if value is not None}
                for fields in (asdict(source).items() for source in moment.sources)
            ]
        if fixes:
            line |= fix_figures(fixes[k])
        print(json.dumps(line), flush=True)


def print_summary(summary: dict[str, Any]) -> None:
    bands = summary.get("band_ranks", [])
    if bands:
        print("The most common count in each band, lowest frequency first:")
        print(" ".join("-" if rank < 0 else str(rank) for rank in bands))
    rank, share = summary["rank"], summary["shares"].get(str(summary["rank"]), 0)
    found = "No decision" if rank < 0 else f"{rank} signal{'s' * (rank != 1)}"
    line = f"{found} in {share:.1%} of {summary['windows']} windows"
    if bands:
        line += f" of {len(bands)} bands"
    if summary.get("snr_db") and not summary.get("sources"):
        line += f", SNR {_listed(summary['snr_db'])} dB"
    print(line + ".")
    if hidden := summary["hidden_share"]:
        print(f"In {hidden:.1%}, more stood above the noise but below the dynamic range.")
    if sources := summary.get("sources"):
        print(f"{len(sources)} source{'s' * (len(sources) != 1)} heard:")
        for source in sources:
            print(f"  {_described(source)}")
    if lesson := summary.get("antennas"):
        print(lesson)


def _described(source: dict[str, float]) -> str:
    compass = f" (compass {source['compass']:5.1f})" if "compass" in source else ""
    share = f"{source['share']:.1%}" if source["share"] >= 0.001 else "under 0.1%"
    extras = [f"uncertainty {source['uncertainty']:.1f}"] if "uncertainty" in source else []
    line = (
        f"from {source['bearing']:6.1f} degrees{compass}, spread {source['spread']:.1f}, "
        f"SNR {source['snr_db']:.1f} dB, fit {source['fit']:.2f}, {share} of the time"
    )
    return ", ".join(filter(None, [line, *extras, _paths(source)]))


def _paths(source: dict[str, Any]) -> str:
    """Its echo and its elevation, if it has either."""
    words = {"echo": "an echo from {:.1f}", "elevation": "an elevation of {:.0f}"}
    return " and ".join(
        text.format(source[name]) for name, text in words.items() if source.get(name) is not None
    )


def _print_row(cells: Iterable[str], lists: Iterable[str]) -> None:
    print("  ".join([*cells, *(each.ljust(19) for each in lists)]).rstrip(), flush=True)


def _listed(values: Iterable[Any], digits: int = 1) -> str:
    return ", ".join("-" if value is None else f"{value:.{digits}f}" for value in values)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
