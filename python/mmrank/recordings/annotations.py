"""Writes results as SigMF annotations."""

import copy
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import atomic_file
from ..hardware.converter import Converter
from .recording import Recording
from .sigmf_captures import captures_of

_US = "gr-mmrank"
_EXTENSION = {"name": "mmrank", "version": "1.0.0", "optional": True}
_SPATIAL = {"name": "spatial", "version": "1.1.0", "optional": True}
_EDGES = ("core:freq_lower_edge", "core:freq_upper_edge")


def rank_annotations(runs: Iterable[tuple[int, int, int]]) -> list[dict[str, Any]]:
    """`runs` are the first sample, the number of samples and the rank of each stretch."""
    return [
        {
            "core:sample_start": start,
            "core:sample_count": count,
            "core:label": "no decision" if rank < 0 else f"{rank} signal{'s' * (rank != 1)}",
            "mmrank:rank": rank,
        }
        for start, count, rank in runs
    ]


def write_annotations(
    path: Path, recording: Recording, annotations: Iterable[dict[str, Any]], kind: str = "count"
) -> None:
    """Each annotation's core:sample_start counts from the recording's first sample.

    A SigMF recording's own metadata is kept, so the new file can stand in for the old one.
    Only our own earlier annotations of this kind, "count" or "emitter", are replaced.
    """
    document = copy.deepcopy({"captures": [], **(recording.sigmf or _describe(recording))})
    facts = document["global"]
    _name_dataset(document, recording, path)
    _state_tuning(document, recording)
    offset = facts.get("core:offset", 0)
    fresh = [
        each
        | _edges_in_file(each, recording)
        | {"core:sample_start": offset + each["core:sample_start"], "core:generator": _US}
        for each in annotations
    ]
    kept = [each for each in _objects(document, "annotations") if _our_kind(each) != kind]
    document["annotations"] = sorted(kept + fresh, key=_start)

    others = [each for each in _objects(facts, "core:extensions") if each.get("name") != "mmrank"]
    if any("spatial:signal_azimuth" in each for each in fresh):
        others += [_SPATIAL] * all(each.get("name") != "spatial" for each in others)
        facts.setdefault("spatial:num_elements", recording.channels)
        facts.setdefault("spatial:channel_index", 0)
    facts["core:extensions"] = [*others, _EXTENSION]
    atomic_file.write_text(path, json.dumps(document, indent=2) + "\n")


def _name_dataset(document: dict[str, Any], recording: Recording, path: Path) -> None:
    """SigMF can name only a file beside the metadata. With none, no bytes may be described."""
    facts, data = document["global"], recording.files[-1]
    if recording.sigmf and len(recording.files) == 2 and data.parent.samefile(path.parent):
        facts["core:dataset"] = data.name
        facts.pop("core:metadata_only", None)
        return
    facts["core:metadata_only"] = True
    facts.pop("core:dataset", None)
    extras = [each.pop("core:header_bytes", 0) for each in document["captures"]]
    if any([facts.pop("core:trailing_bytes", 0), *extras]):
        facts.pop("core:sha512", None)


def _state_tuning(document: dict[str, Any], recording: Recording) -> None:
    """The user may have given the rate or the frequency. Edges at RF need them in the file."""
    if recording.sample_rate:
        document["global"]["core:sample_rate"] = recording.sample_rate
    for start, capture in captures_of(document):
        if (frequency := recording.segment_at(start).frequency) is None:
            continue
        if not any(capture is each for each in document["captures"]):  # none began at sample 0
            offset = document["global"].get("core:offset", 0)
            is_counted = all(_start(each) >= offset for each in document["captures"])
            capture["core:sample_start"] = offset * is_counted
            document["captures"].insert(0, capture)
        capture["core:frequency"] = recording.converter.tuned(frequency)


def _edges_in_file(annotation: dict[str, Any], recording: Recording) -> dict[str, float]:
    """The file holds what the radio heard, after any converter."""
    converter = recording.converter
    if _EDGES[0] not in annotation or converter == Converter():
        return {}
    on_air = recording.segment_at(annotation["core:sample_start"]).frequency
    tuned, sign = 0 if on_air is None else converter.tuned(on_air), -1 if converter.inverts else 1
    edges = sorted(tuned + sign * (annotation[key] - (on_air or 0)) for key in _EDGES)
    return dict(zip(_EDGES, edges, strict=True))


def _our_kind(annotation: dict[str, Any]) -> str | None:
    if "mmrank:rank" in annotation:
        return "count"
    return "emitter" if annotation.get("core:generator") == _US else None


def _describe(recording: Recording) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "core:datatype": "rf32_le" if recording.real else "cf32_le",
        "core:version": "1.2.0",
        "core:num_channels": recording.channels,
        "core:description": f"The signals in {Path(recording.name).name}",
    }
    captures = [{"core:sample_start": each.start} for each in recording.segments]
    return {"global": facts, "captures": captures}


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    given = parent.get(key)
    return [each for each in given if isinstance(each, dict)] if isinstance(given, list) else []


def _start(annotation: dict[str, Any]) -> float:
    start = annotation.get("core:sample_start")
    return start if isinstance(start, int | float) else 0
