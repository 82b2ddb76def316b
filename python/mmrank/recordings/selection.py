"""Finds the samples among a file's variables."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from string import ascii_lowercase

from . import covariances
from .axes import from_array, roles_named, shown
from .joining import end_to_end, numeric_order, side_by_side
from .recording import MOST_CHANNELS, Hints, Recording, RecordingError
from .variables import Variable, is_ramp, lone_half, paired_by_name

Group = list[Variable]  # one variable, or one for each channel or packet

RATE_NAME = re.compile(r"(?i)f_?s|samp(le|ling)?_?(rate|freq|frequency)")
_GEOMETRY_NAME = re.compile(r"(?i)pos|xyz|coord|geom|locat")
_ELEMENT = re.compile(r"[{(]\d+[})]")  # of a cell array or an array of structs
_DWARFS = 16  # times the size: steering tables and spectra are small beside their samples
_LEAST_RATE = 1000  # a smaller number is not in Hz


def from_variables(path: Path, variables: Sequence[Variable], hints: Hints) -> Recording:
    if hints.variable is None:
        group, passed_over = _choose(path, paired_by_name(variables), hints)
        if len(group) > 1 and group[0] not in variables and (cause := lone_half(variables)):
            raise RecordingError(path, cause)
    else:
        group, passed_over = _asked_for(path, variables, hints), []
    recording = _joined(path, group, hints)
    if not group[0].name:
        return recording
    note = f"{path}: the samples are taken from {_described(group)}"
    if passed_over:
        note += f", not from {_listed(passed_over)}, which --variable can name"
    if rate := _sample_rate(variables):
        note += f", and their rate from {rate[0]}"
        recording = replace(recording, sample_rate=rate[1])
    return replace(recording, notes=(note, *recording.notes))


def named(path: Path, variables: Sequence[Variable], name: str) -> Group:
    """The variable of this name, or else those inside it, or those whose last part it is."""

    def plain(text: str) -> str:
        return text.strip().replace("/", ".").strip(".")

    wanted, paired = re.escape(plain(name)), paired_by_name(variables)
    for pattern, among in (
        (wanted, [*variables, *paired]),
        (rf"{wanted}[.{{(].*", paired),
        (rf".*\.{wanted}", paired),
        (rf"{wanted}_?\d+", paired),
    ):
        if found := [each for each in among if re.fullmatch(pattern, plain(each.name))]:
            return found[:1] if pattern == wanted else found
    held = _listed([[each] for each in paired], ", ") or "none"
    raise RecordingError(path, f"it has no numeric variable '{name}': it has {held}")


def _asked_for(path: Path, variables: Sequence[Variable], hints: Hints) -> Group:
    found = [named(path, variables, name) for name in str(hints.variable).split(",")]
    chosen = [each if len(each) == 1 else _choose(path, each, hints)[0] for each in found]
    return paired_by_name([variable for group in chosen for variable in group])


def _choose(path: Path, variables: Sequence[Variable], hints: Hints) -> tuple[Group, list[Group]]:
    """The samples, and the other groups that might have been."""
    matrices = [each for each in variables if covariances.holds_covariances(each)]
    ruled_out = {each.name for each in matrices}
    usable = [each for each in variables if each.name not in ruled_out and _may_be_samples(each)]
    groups = sorted(_groups(usable, hints), key=_size, reverse=True)

    # Positions and gains are arrays too, but none of their sides is long enough to be time.
    candidates = [group for group in groups if _length(group) > MOST_CHANNELS]
    arrays = [group for group in candidates if len(group) > 1 or len(group[0].sides) > 1]
    if arrays and _size(arrays[0]) * 2 > _size(candidates[0]):
        candidates = arrays
    if matrices and not _outweighs(candidates, matrices):
        raise covariances.refusal(path, f"'{matrices[0].name}'")
    if not candidates and groups:
        largest = max(each.size for each in variables)
        candidates = [group for group in groups if _size(group) * _DWARFS > largest]
        candidates = [g for g in candidates if len(g) > 1 or len(g[0].sides) > 1] or candidates
    if not candidates:
        held = ", ".join(_described([each]) for each in variables[:6])
        raise RecordingError(
            path,
            "it holds no numeric matrix of channels and samples" + f", only {held}" * bool(held),
        )

    best, *others = candidates
    rivals = [group for group in others if _size(group) * _DWARFS > _size(best)]
    plain = [group for group in [best, *rivals] if _is_plain_matrix(group)]
    if len(plain) == 1 and _size(plain[0]) == _size(best):
        return plain[0], [group for group in candidates if group is not plain[0]]
    if rivals:
        doubt = sorted([best, *rivals], key=lambda group: numeric_order(group[0].name))
        raise RecordingError(
            path,
            f"ambiguous: the samples could be {_listed(doubt)}. Give --variable"
            + ", with commas between the names if each is a channel" * (not plain),
        )
    return best, others


def _outweighs(candidates: list[Group], matrices: Group) -> bool:
    """Covariances are often saved with their eigenvalues, powers or spectra."""
    if not candidates:
        return False
    best = candidates[0]
    return _size(best) * (1 if best[0].real else _DWARFS) > _size(matrices)


def _may_be_samples(variable: Variable) -> bool:
    sides = variable.sides
    if not 1 <= len(sides) <= 4 or sides[-1] < 8:
        return False
    if len(sides) == 1:
        return not (variable.real and is_ramp(variable.corner(4096).ravel()))
    is_small = variable.real and sides[0] <= 3 and sides[-1] <= MOST_CHANNELS
    return sides[0] <= MOST_CHANNELS and not (is_small and _GEOMETRY_NAME.search(variable.name))


def _groups(variables: Sequence[Variable], hints: Hints) -> list[Group]:
    """Names that differ only in their numbers, or that end in a, b, c, belong together."""
    families: dict[tuple[str, bool, int], Group] = defaultdict(list)
    for each in sorted(variables, key=lambda each: numeric_order(each.name)):
        if _is_one_channel(each, hints):
            stem = re.sub(r"\d+", "#", each.name)
            stem = stem[:-1] + "@" if stem == each.name else stem
        else:
            stem = _ELEMENT.sub("#", each.name)
        families[stem, each.real, len(each.sides)].append(each)

    groups = []
    for (stem, _, _), family in families.items():
        letters = "".join(each.name[-1:] for each in family).lower()
        is_whole = "#" in stem or ascii_lowercase.startswith(letters)
        groups += [family] if is_whole else [[each] for each in family]
    return groups


def _is_one_channel(variable: Variable, hints: Hints) -> bool:
    if hints.axes:
        return "channels" not in roles_named(hints.axes)
    return len(variable.sides) == 1 or (hints.iq and variable.real and variable.sides[:-1] == [2])


def _is_plain_matrix(group: Group) -> bool:
    return len(group) == 1 and len(group[0].sides) == 2 and group[0].name.isidentifier()


def _size(group: Group) -> int:
    return sum(each.size for each in group)


def _length(group: Group) -> int:
    """About how many samples each channel would have."""
    sides = group[0].sides
    return sides[0] if len(sides) == 1 else _size(group) // sides[0]


def _joined(path: Path, group: Group, hints: Hints) -> Recording:
    if len(group) == 1:
        return from_array(path, group[0], hints)
    parts = [replace(from_array(path, each, hints), name=f"{path}: {each.name}") for each in group]
    parts[1:] = [replace(part, notes=()) for part in parts[1:]]
    if _is_one_channel(group[0], hints) or not _ELEMENT.search(group[0].name):
        return replace(side_by_side(parts), name=str(path))
    starts = accumulate((part.length for part in parts), initial=0)
    segments = [
        segment._replace(start=start + segment.start)
        for part, start in zip(parts, starts, strict=False)
        for segment in part.segments
    ]
    return replace(end_to_end(parts, segments), name=str(path)).noted(
        f"{path}: each is read as a packet of {parts[0].channels} channels, with a break between. "
        "If each is a channel, give --axes, such as time,packets"
    )


def _sample_rate(variables: Sequence[Variable]) -> tuple[str, float] | None:
    rates = {
        float(each.corner(1).item()): each.name
        for each in variables
        if each.size == 1 and each.real and RATE_NAME.fullmatch(re.split("[./]", each.name)[-1])
    }
    if len(rates) != 1:
        return None
    ((rate, name),) = rates.items()
    return (name, rate) if _LEAST_RATE <= rate < 1e15 else None


def _described(group: Group) -> str:
    names = [each.name for each in group]
    names = names if len(names) <= 12 else [*names[:3], "...", names[-1]]
    return f"{', '.join(names)} ({shown(group[0].shape)}{' each' * (len(group) > 1)})"


def _listed(groups: Sequence[Group], between: str = " or ") -> str:
    names = [group[0].name + f" to {group[-1].name}" * (len(group) > 1) for group in groups]
    return between.join(names[:12]) + f"{between}{len(names) - 12} more" * (len(names) > 12)
