"""Reasons not to trust a bearing. Each has a kind, so that it is said once."""

import numpy as np

from .geometry import line_direction

POOR_FIT = 0.9

REAL_SAMPLES = (
    "the samples are real, and real samples cannot tell a wave from its mirror image: each signal "
    "gives two bearings, and one is false. Use complex samples, from a Hilbert filter for example"
)

# In wavelengths. Few arrays are built closer, and many are this close in metres.
_SMALLEST_SPACING = 0.15
_SMALLEST_SPACING_IN_METRES = 0.03
_ALIKE = 0.95  # the share of one steering vector that lies along another
_SURE_OVERLAP = 0.95  # of an eigenvector: below this, noise alone could spoil the fit
_WINDOWS_TO_JUDGE = 16
_POOR_SHARE = 0.5


def array_doubts(positions: np.ndarray, metres_hint: str | None) -> dict[str, str]:
    """`positions` are in wavelengths. If they were given so, the hint says how to give metres."""
    gaps = np.linalg.norm(positions[:, None] - positions, axis=2)
    spacing = np.where(np.eye(len(gaps), dtype=bool), np.inf, gaps).min(axis=1).max()
    apart = f"its elements are {spacing:.2g} wavelengths apart"
    if spacing < (_SMALLEST_SPACING if metres_hint else _SMALLEST_SPACING_IN_METRES):
        advice = (
            f"If its lengths are in metres, {metres_hint}"
            if metres_hint
            else "Check that the frequency is in Hz"
        )
        return {"small_array": f"the array is very small: {apart}. {advice}"}
    if _is_ambiguous(positions):
        return {
            "ambiguous_array": f"the array is ambiguous: {apart}, and waves from two directions "
            "can look alike, so a bearing may be the wrong one. Keep under half a wavelength"
        }
    return {}


def _is_ambiguous(positions: np.ndarray) -> bool:
    """Whether the beam pattern has a second peak about as high as the first.

    The pattern depends only on the difference of two unit vectors, whose length is at most 2. A
    half-wavelength line has its second peak at just 2, where only its two ends look alike.
    """
    from scipy import ndimage  # slow to import

    aperture = np.hypot(*np.ptp(positions, axis=0))
    step = min(0.01, 1 / (12 * aperture))
    if (along := line_direction(positions)) is not None:
        positions = np.column_stack([positions @ along, np.zeros(len(positions))])
        first, second = np.arange(0, 2.05, step), np.zeros(1)
    else:
        first = np.arange(0, 2.05, step)[:500]  # a huge array is searched only near its main beam
        second = np.concatenate([-first[:0:-1], first])
    x, y = (
        np.exp(2j * np.pi * np.outer(axis, places))
        for axis, places in zip((first, second), positions.T, strict=True)
    )
    pattern = abs(np.einsum("in,jn->ij", x, y) / len(positions)) ** 2
    lobes, _ = ndimage.label(pattern > _ALIKE)
    for number, box in enumerate(ndimage.find_objects(lobes), 1):
        if number != lobes[0, len(second) // 2]:
            i, j = np.unravel_index(pattern[box].argmax(), pattern[box].shape)
            if np.hypot(first[box[0]][i], second[box[1]][j]) < 1.98:
                return True
    return False


def is_poor(fit: np.ndarray, overlap: np.ndarray) -> np.ndarray:
    """Which fits are worse than noise explains. Both are listed strongest first."""
    return (overlap > _SURE_OVERLAP) & (fit < POOR_FIT * overlap**2)


class FitWatch:
    """Notices a fit that stays poor. One poor window means little."""

    def __init__(self) -> None:
        self._fits: list[float] = []  # of each window since the last verdict: NaN if it was good
        self._has_judged = False

    def add(self, fit: np.ndarray, overlap: np.ndarray) -> dict[str, str]:
        """Takes the next windows, by sources."""
        if fit.size == 0:
            return {}
        worst = np.fmin.reduce(np.where(is_poor(fit, overlap), fit, np.nan), axis=1)
        self._fits += worst[(overlap[:, 0] > _SURE_OVERLAP) & np.isfinite(fit[:, 0])].tolist()
        return self._verdict() if len(self._fits) >= _WINDOWS_TO_JUDGE else {}

    def finish(self) -> dict[str, str]:
        """Makes do with the few windows of a short recording."""
        return self._verdict() if self._fits and not self._has_judged else {}

    def _verdict(self) -> dict[str, str]:
        fits, self._fits, self._has_judged = np.array(self._fits), [], True
        poor = fits[np.isfinite(fits)]
        if len(poor) < _POOR_SHARE * len(fits):
            return {}
        return {
            "poor_fit": f"the bearings are doubtful: their fit stays near {np.median(poor):.2f}, "
            "where one clean wave gives 1. Check the order of the cables and the geometry, and "
            "calibrate the phases. Echoes do this too, and so do sources too close to separate. If "
            "all is in order, measure the antennas: gr-mmrank calibrate, with several --reference"
        }
