"""What is known of a receiver's channels, and the file that keeps it."""

import json
import os
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native, atomic_file, checks, json_file

FORMAT = "gr-mmrank calibration"
FORMAT_VERSION = 2
_INTERPOLATION_REACH = 24  # of the kernel's fractional-delay filter, in samples
# Format 2's own. A calibration with none of them is saved as format 1, which every release reads.
ANTENNA_FIELDS = ("response", "response_positions", "response_frequency", "reference_bearing")


@dataclass(frozen=True, eq=False)
class Calibration:
    """Made by `calibrate`. A field that was not measured is None.

    Channel i reads gains[i] * x_i(t - delays[i]) + dc[i], where x is what the antennas hear.

    Args:
        num_inputs: the number of antennas, from 2 to 256.
        dc: each channel's offset, in the samples' units.
        delays: by which each channel lags, in samples.
        gains: each channel's complex gain.
        noise_covariance: that of x, n by n.
        noise_snapshots: the independent samples behind it. Without them it is only a first guess.
        bandwidth: the share of the sample rate that the noise fills.
        response: n by n + 1. A wave gives x = response @ [a, 1], where a is its ideal steering
            vector about the array's centre.
        response_positions: each antenna's (x, y) for that a, in wavelengths.
        response_frequency: at which the response holds, in Hz.
        reference_bearing: of the wave that the gains were measured on, in degrees. They then
            include the antennas' response to it.
    """

    num_inputs: int
    dc: np.ndarray | None = None
    delays: np.ndarray | None = None
    gains: np.ndarray | None = None
    noise_covariance: np.ndarray | None = None
    noise_snapshots: float | None = None
    bandwidth: float = 1.0
    response: np.ndarray | None = None
    response_positions: np.ndarray | None = None
    response_frequency: float | None = None
    reference_bearing: float | None = None
    # While a block measures the response: a bearing and its signature in each row. It is not saved.
    sweep: np.ndarray | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        n = checks.whole("num_inputs", self.num_inputs, 2, 256)
        checked: dict[str, Any] = {
            "num_inputs": n,
            "bandwidth": checks.positive("bandwidth", self.bandwidth, 1),
            "dc": _array("dc", self.dc, (n,), complex),
            "delays": _array("delays", self.delays, (n,), float),
            "gains": _array("gains", self.gains, (n,), complex),
            "noise_covariance": _array("noise_covariance", self.noise_covariance, (n, n), complex),
            "response": _array("response", self.response, (n, n + 1), complex),
            "response_positions": _array(
                "response_positions", self.response_positions, (n, 2), float
            ),
        }
        if self.response_frequency is not None:
            checked["response_frequency"] = checks.positive(
                "response_frequency", self.response_frequency
            )
        if self.reference_bearing is not None:
            checked["reference_bearing"] = checks.number(
                "reference_bearing", self.reference_bearing
            )
        if self.noise_snapshots is not None:
            checked["noise_snapshots"] = checks.number(
                "noise_snapshots", self.noise_snapshots, 4 * n
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

        if self.delays is not None and abs(self.delays).max() > 65536:
            raise ValueError("delays must be within 65536 samples")
        if self.gains is not None and abs(self.gains).min() < 1e-30:
            raise ValueError("gains must not be zero")
        if (self.response is None) != (self.response_positions is None):
            raise ValueError("response and response_positions go together")
        if self.response is not None and abs(self.response).max() < 1e-30:
            raise ValueError("response must not be zero")
        if (noise := self.noise_covariance) is not None:
            is_hermitian = abs(noise - noise.conj().T).max() <= 1e-6 * abs(noise).max()
            least, *_, most = np.linalg.eigvalsh(noise)
            if not (is_hermitian and least > 1e-13 * most > 1e-100):
                raise ValueError("noise_covariance must be Hermitian and positive definite")

    def apply(self, samples: ArrayLike) -> np.ndarray:
        """The samples without DC, in step with channel 0, and with equal gains and phases.

        The shape is kept, so a shifted channel has zeros at one end. The noise is not whitened:
        for that, give the calibration and the raw samples to `track`.
        """
        samples = checks.samples("samples", samples)
        real = not np.iscomplexobj(samples)
        layout = _native.window_layout(len(samples), 2, 2, real, 1, 1)
        return _native.correct(samples, layout, front_end_of(self, len(samples), real))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON. An existing file is replaced whole, or not at all."""
        has_antennas = any(getattr(self, name) is not None for name in ANTENNA_FIELDS)
        version = FORMAT_VERSION if has_antennas else 1
        document: dict[str, Any] = {"format": FORMAT, "version": version}
        for name in _names_in(version):
            value = getattr(self, name)
            if np.iscomplexobj(value):
                value = np.stack([value.real, value.imag], axis=-1)
            document[name] = value.tolist() if isinstance(value, np.ndarray) else value
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
        atomic_file.write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Calibration":
        """Reads what `save` wrote. Raises ValueError, naming the file and the cause."""
        try:
            with open(os.path.expanduser(path), "rb") as file:
                return cls._from_document(json_file.parse_object(file.read(json_file.LARGEST + 1)))
        except OSError as error:
            raise ValueError(f"calibration {path}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"calibration {path}: {error}") from None

    @classmethod
    def _from_document(cls, document: dict[str, Any]) -> "Calibration":
        if document.get("format") != FORMAT:
            raise ValueError("it was not written by gr-mmrank calibrate")
        version = checks.whole("version", document.get("version"), 1)
        if version > FORMAT_VERSION:
            raise ValueError(f"it has format version {version}: upgrade gr-mmrank to read it")
        if missing := [name for name in _names_in(version) if name not in document]:
            raise ValueError(f"it lacks {', '.join(missing)}")
        values = {name: document[name] for name in _names_in(version)}
        n = checks.whole("num_inputs", values["num_inputs"], 2, 256)
        shapes = {"dc": [n], "gains": [n], "noise_covariance": [n, n], "response": [n, n + 1]}
        for name, shape in shapes.items():
            if (pairs := _array(name, values.get(name), (*shape, 2), float)) is not None:
                values[name] = pairs[..., 0] + 1j * pairs[..., 1]
        return cls(**values)


def _names_in(version: int) -> list[str]:
    names = (each.name for each in fields(Calibration) if each.name != "sweep")
    return [name for name in names if version > 1 or name not in ANTENNA_FIELDS]


def in_step(samples: np.ndarray, calibration: Calibration) -> np.ndarray:
    """The stretch of the corrected samples that every channel covers."""
    first, last = 0, samples.shape[1]
    if (delays := calibration.delays) is not None:
        reach = _INTERPOLATION_REACH if (delays % 1).any() else 0
        first, last = (
            reach + max(round(-delays.min()), 0),
            last - reach - max(round(delays.max()), 0),
        )
    return calibration.apply(samples)[:, first : max(last, first)]


def front_end_of(calibration: Calibration, num_inputs: int, real: bool) -> _native.front_end:
    """The calibration as the kernel takes it. Raises ValueError if it is for other streams."""
    if num_inputs != calibration.num_inputs:
        raise ValueError(f"calibration is for {calibration.num_inputs} inputs, not {num_inputs}")
    settings = _native.front_end()
    for name in ("dc", "delays", "gains", "noise_covariance"):
        if (values := getattr(calibration, name)) is not None:
            if real and values.imag.any():
                raise ValueError("calibration is for complex samples, and these are real")
            setattr(settings, name, values.ravel(order="F").tolist())
    return settings


def _array(name: str, value: Any, shape: tuple[int, ...], kind: type) -> np.ndarray | None:
    if value is None:
        return None
    try:
        array = np.asarray(value).astype(kind, casting="same_kind")
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != shape or not (abs(array) < 1e80).all():
        raise ValueError(f"{name} must be finite numbers of shape {shape}")
    array.flags.writeable = False
    return array
