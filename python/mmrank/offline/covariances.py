"""Counts the signals in covariances that were made elsewhere."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native, checks
from ..decision.options import Options, lists_options
from ..decision.settings import Settings
from ..decision.windows import LONGEST_WINDOW, Windows
from ..engine.counter import Counter
from ..engine.orders import NEVER, Orders
from ..receiver.learnt import Learnt
from ..receiver.survey import survey_covariance
from .track import Track, as_track
from .tracker import decide_all


@lists_options
def track_covariances(covariances: ArrayLike, snapshots: float, **options: Any) -> Track:
    """As `track`, for covariances R[i, j] = mean(x_i conj(x_j)) in place of samples.

    Each matrix is one window. Without samples, receiver="auto" can learn only the noise's
    balance and correlation, from all the matrices together, and nothing can undo DC or delays.

    Args:
        covariances: one n by n matrix, or a stack of them in time order. A real type means real
            samples. A matrix that holds NaN or Inf gives no decision.
        snapshots: how many independent samples each is the mean of.
    """
    stack = _checked(covariances)
    snapshots = int(checks.number("snapshots", snapshots, 2, 2**50))
    n, real = stack.shape[-1], np.isrealobj(stack)
    windows = Windows.checked(n, min(snapshots, LONGEST_WINDOW), real=real)
    settings = Settings(windows, Options().changed(options))
    calibration = settings.options.calibration
    if settings.options.remove_dc or (calibration and np.any(calibration.delays)):
        raise ValueError("remove_dc and a calibration's delays need samples, not covariances")
    if calibration:
        if calibration.dc is not None:
            stack = stack - np.outer(calibration.dc, calibration.dc.conj())
        calibration = replace(calibration, dc=None, delays=None)
        settings = settings.changed({"calibration": calibration})

    is_finite = np.isfinite(stack).all(axis=(1, 2))
    if settings.options.is_auto and is_finite.any():
        independent = (
            settings.model.snapshots * is_finite.sum() / (1 + settings.options.forward_backward)
        )
        if found := survey_covariance(
            stack[is_finite].mean(axis=0), independent, real, calibration
        ):
            settings = settings.knowing(Learnt.from_survey(found, calibration, in_bands=False))

    # n samples with each covariance take the kernel's own road through smoothing and whitening.
    kernel = _native.guided_kernel(
        Windows.checked(n, n, real=real).layout(settings.options.subarrays)
    )
    kernel.set_guide(lambda **report: Orders(NEVER, False, front_end=settings.front_end))
    decomposed = kernel.process(_samples_with(stack, is_finite, real), True)
    track = as_track(decide_all(Counter(settings), *decomposed), windows, settings.dimension)
    return replace(track, offset=snapshots * np.arange(1, len(stack) + 1) - 1)


def _checked(given: ArrayLike) -> np.ndarray:
    try:
        stack = np.asarray(given)
    except ValueError:
        stack = np.empty(0, object)
    if stack.dtype.kind not in "iufc":
        raise ValueError("covariances must be numbers, in matrices of equal size")
    if not (stack.ndim in (2, 3) and 2 <= stack.shape[-1] == stack.shape[-2] <= 256):
        is_turned = stack.ndim == 3 and stack.shape[0] == stack.shape[1]
        raise ValueError(
            f"covariances must be n by n, or windows by n by n, with n from 2 to 256, but their "
            f"shape is {stack.shape}" + ": move the last axis to the front" * is_turned
        )
    stack = stack.reshape(-1, *stack.shape[-2:]).astype(np.result_type(stack, float))
    stack[~np.isfinite(stack).all(axis=(1, 2))] = np.nan
    misfit = abs(stack - stack.conj().swapaxes(1, 2)).max(axis=(1, 2))
    if len(bad := np.flatnonzero(misfit > 1e-3 * abs(stack).max(axis=(1, 2)))):
        raise ValueError(
            f"covariance {bad[0]} is not Hermitian. If it holds only one triangle, "
            "fill the other with its conjugate"
        )
    return (stack + stack.conj().swapaxes(1, 2)) / 2


def _samples_with(stack: np.ndarray, is_finite: np.ndarray, real: bool) -> np.ndarray:
    n = stack.shape[-1]
    values, vectors = np.linalg.eigh(
        np.where(is_finite[:, None, None], stack.real if real else stack, 0)
    )
    if len(bad := np.flatnonzero(values[:, 0] < -1e-3 * values[:, -1].clip(0))):
        raise ValueError(
            f"covariance {bad[0]} has a negative eigenvalue, which no samples could give. "
            "Its diagonal must hold each channel's own power"
        )
    roots = vectors * np.sqrt(n * values.clip(0))[:, None]
    roots[~is_finite] = np.nan
    return checks.samples("covariances", roots.transpose(1, 0, 2).reshape(n, -1))
