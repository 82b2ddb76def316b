"""The CSV file: a row for each window, or for each band of each window."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...decision.settings import Settings
from ...engine.results import Results
from ...hardware.journey import Fix
from .guards import open_table


class CsvTable:
    """The file is whole after each `add`. A value that does not exist is left empty."""

    def __init__(
        self,
        path: Path,
        settings: Settings,
        sample_rate: float | None,
        bearing_series: Sequence[str],
        with_place: bool,
    ) -> None:
        self._bands, self._sample_rate = settings.windows.bands, sample_rate
        names = [
            "offset",
            *["seconds"] * bool(sample_rate),
            *["band"] * (self._bands > 1),
            "rank",
            "noise_power",
            "hidden",
        ]
        self._row = ",".join(
            {"seconds": "%.9f", "noise_power": "%.7g"}.get(name, "%d") for name in names
        )
        for series in ("eigenvalue", "threshold", "snr_db", *bearing_series):
            names += [f"{series}_{index}" for index in range(1, settings.dimension + 1)]
            self._row += ",%.7g" * settings.dimension
        if with_place:
            names += ["rx_time", *Fix._fields]
            self._row += ",%.6f,%.7f,%.7f,%.2f"
        self._file = open_table(path)
        print(",".join(names), file=self._file, flush=True)

    def add(
        self, results: Results, bearing_series: dict[str, np.ndarray], fixes: Sequence[Fix] | None
    ) -> None:
        offsets = results.offset.repeat(self._bands)
        columns = [offsets]
        if self._sample_rate:
            columns.append(offsets / self._sample_rate)
        if self._bands > 1:
            columns.append(np.resize(np.arange(self._bands), len(offsets)))
        columns += [
            results.rank,
            results.noise_power,
            results.hidden,
            results.eigenvalues,
            results.thresholds,
            results.quality()[0],
        ]
        for series in bearing_series.values():
            columns.append(np.full(results.eigenvalues.shape, np.nan))
            columns[-1][..., : series.shape[-1]] = series
        if fixes:
            times = results.times()
            columns += [
                np.add(*times) if times else np.full(len(fixes), np.nan),
                np.array(fixes, float),
            ]
        table = np.hstack([column.reshape(len(offsets), -1) for column in columns])
        self._file.write(
            "".join(self._row % tuple(row) + "\n" for row in table.tolist()).replace("nan", "")
        )
        self._file.flush()

    def close(self) -> None:
        self._file.close()
