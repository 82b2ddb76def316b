"""Writes results as SigMF annotations."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import atomic_file
from .recording import Recording

_US = "gr-mmrank"
_EXTENSION = {"name": "mmrank", "version": "1.0.0", "optional": True}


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
    path: Path, recording: Recording, annotations: Iterable[dict[str, Any]]
) -> None:
    """Each annotation's core:sample_start counts from the recording's first sample.

    A SigMF recording's own metadata is kept, so the new file can stand in for the old one.
    Only our own earlier annotations of the same kind, counts or emitters, are replaced.
    """
    document = {"captures": [], **(recording.sigmf or _describe(recording))}
    facts = document["global"] = dict(document["global"])
    data = recording.files[-1]
    if recording.sigmf and len(recording.files) == 2 and data.parent.samefile(path.parent):
        facts["core:dataset"] = data.name
    else:
        facts.pop("core:dataset", None)
        facts["core:metadata_only"] = True
    others = [each for each in _objects(facts, "core:extensions") if each.get("name") != "mmrank"]
    facts["core:extensions"] = [*others, _EXTENSION]
    if recording.sample_rate:
        facts["core:sample_rate"] = recording.sample_rate

    offset = facts.get("core:offset", 0)
    fresh = [
        each | {"core:sample_start": offset + each["core:sample_start"], "core:generator": _US}
        for each in annotations
    ]
    kinds = {_our_kind(each) for each in fresh}
    kept = [each for each in _objects(document, "annotations") if _our_kind(each) not in kinds]
    document["annotations"] = sorted(kept + fresh, key=_start)
    atomic_file.write_text(path, json.dumps(document, indent=2) + "\n")


def _our_kind(annotation: dict[str, Any]) -> str | None:
    if "mmrank:rank" in annotation:
        return "count"
    return "emitter" if annotation.get("core:generator") == _US else None


def _describe(recording: Recording) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "core:datatype": "rf32_le" if recording.real else "cf32_le",
        "core:version": "1.2.0",
        "core:num_channels": recording.channels,
        "core:description": f"The number of signals in {Path(recording.name).name}",
    }
    captures = [
        {"core:sample_start": each.start}
        | ({} if each.frequency is None else {"core:frequency": each.frequency})
        for each in recording.segments
    ]
    return {"global": facts, "captures": captures}


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    given = parent.get(key)
    return [each for each in given if isinstance(each, dict)] if isinstance(given, list) else []


def _start(annotation: dict[str, Any]) -> float:
    start = annotation.get("core:sample_start")
    return start if isinstance(start, int | float) else 0
