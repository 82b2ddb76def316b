"""The rows of numbers in a text file, as programs and spreadsheets write them."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

from .recording import RecordingError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f\x7f]")
_DELIMITERS = (",", ";", "\t", "|", None)  # None is any white space
_COMMENT = re.compile(r"\s*(?:[%!]|//|#(?!DIV/0|N/A|VALUE|REF!|NAME\?|NUM!|NULL))")  # not an error
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNGROUPED = re.compile(r"[-+]?[1-9]\d{1,2}")
_PAIR = re.compile(r"\(\s*([-+.\w]+)\s*,\s*([-+.\w]+)\s*\)")  # (re,im), from C++ and Octave
_SPACED_SIGN = re.compile(r"(?<=[\d.]) +([-+]) +(?=[-\d.][-+\d.,eE]*[ij])")
_SPELLINGS = str.maketrans({"\u2212": "-", "\x1a": None, "\ufeff": None})
_LONGEST_LINE, _PROBED_LINES, _PROBED_CHARACTERS = 32 << 20, 400, 1 << 20

Line = tuple[int, str]  # with its number


def encoding_of(head: bytes) -> str | None:
    """None if a file that starts so is not text."""
    marked = [name for mark, name in _MARKS if head.startswith(mark)]
    for encoding in [*marked[:1], "utf-8-sig", "utf-16-le", "utf-16-be"]:
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        figures = len(re.findall(r"[-+.,;\d\s]", text))
        is_lines = "\n" in text or "\r" in text or figures > max(0.7 * len(text), 16)
        is_mostly_ascii = len(text.encode("ascii", "ignore")) > len(text) / 2
        if is_lines and is_mostly_ascii and not _CONTROL.search(text):
            return encoding
    return None


def _number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        plain = cell.strip().lower().replace(",", ".").replace("+-", "-").replace("d", "e")
    if not any(map(str.isdigit, plain)) and "nan" not in plain:
        return None  # complex() would take the heading "j" for a number
    if plain.startswith("(") and not plain.endswith(("i)", "j)")):
        return None  # and an accountant's (5) for plus 5
    try:
        return complex(re.sub(r"\*?i(?=\)?$)", "j", plain))
    except ValueError:
        return None


def _cells(line: str, delimiter: str | None) -> list[str]:
    if "(" in line:
        line = _PAIR.sub(r"\1+\2j", line).replace("++", "+")
    if "i" in line or "j" in line:
        line = _SPACED_SIGN.sub(r"\1", line)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _pattern(line: str, delimiter: str | None) -> str:
    """A letter for each cell: n for a number, t for text, and e for an empty one."""
    return "".join(
        "n" if _number(cell) is not None else "t" if cell.strip() else "e"
        for cell in _cells(line, delimiter)
    )


class _Marks:
    """Watches the points and commas inside numbers, since 1,234 has two meanings."""

    def __init__(self, columns: list[int]) -> None:
        self._columns, self._may_group = columns, True
        self._grouped: dict[int, str] = {}
        self._ungrouped: set[int] = set()
        self.seen: set[str] = set()

    def add(self, cells: list[str]) -> str | None:
        """What is wrong, if anything."""
        numbers = "".join([cells[k] for k in self._columns])
        self.seen.update(mark for mark in ".," if mark in numbers)
        for k in self._columns if self._may_group else ():
            if _GROUPED.fullmatch(cell := cells[k].strip()):
                self._grouped[k] = cell
            elif _UNGROUPED.fullmatch(cell):
                self._ungrouped.add(k)
            elif "." in cell or "," in cell:
                self._may_group = False
        return "points and commas are both used inside numbers" if len(self.seen) == 2 else None

    @property
    def doubtful(self) -> str | None:
        """A number such as 1,234, if all with a mark are like it and its column also has 987."""
        mixed = (cell for k, cell in self._grouped.items() if k in self._ungrouped)
        return next(mixed, None) if self._may_group else None


class Rows:
    """Iterates over the rows. A cell that is not a number is an error, and is never guessed."""

    def __init__(self, path: Path, file: IO[str]) -> None:
        self._path, self._lines = path, self._filled_lines(file)
        self.headings: list[str] = []  # of the columns of numbers, if they have any
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.is_cut_short = False

        probed, size = [], 0
        for line in islice(self._lines, _PROBED_LINES):
            probed.append(line)
            if (size := size + len(line[1])) > _PROBED_CHARACTERS and len(probed) > 2:
                break
        rows = [line for line in probed if not _is_comment(line[1])]
        self._delimiter = max(_DELIMITERS, key=partial(_fitness, rows[-5:]))
        patterns = [_pattern(text, self._delimiter) for _, text in rows]
        counts = Counter(pattern for pattern in patterns if "n" in pattern)
        self._pattern = max(counts, key=lambda each: counts[each] * each.count("n"), default="")
        if not re.fullmatch("[te]*n[ne]*[te]*", self._pattern):
            raise RecordingError(path, "it is text, but not a table of numbers")
        self._columns = [k for k, kind in enumerate(self._pattern) if kind == "n"]
        self._others = [k for k, kind in enumerate(self._pattern) if kind != "n"]
        if words := [str(k + 1) for k, kind in enumerate(self._pattern) if kind == "t"]:
            self.notes.append(f"{path}: text is left out, in column {', '.join(words[:12])}")

        first = patterns.index(self._pattern)
        if first + 1 < len(rows) and self._counts_columns(rows[first][1], rows[first + 1][1]):
            first += 1
        self._read_preamble([line for line in probed if line[0] < rows[first][0]])
        self._lines = chain(rows[first:], self._lines)

    def __iter__(self) -> Iterator[list[complex]]:
        short, marks = None, _Marks(self._columns)
        for number, text in self._lines:
            if _is_comment(text):
                continue
            if short:
                raise self._ragged(*short)
            cells = _cells(text, self._delimiter)
            if len(cells) <= self._columns[-1]:
                short = number, len(cells)
                continue
            row = self._numbers(number, cells)
            if doubt := marks.add(cells):
                raise self._error(number, doubt)
            yield row
        if marks.doubtful:
            raise RecordingError(
                self._path,
                f"ambiguous: in {marks.doubtful!r}, the mark may be a decimal one or may group "
                "thousands. Save the numbers without grouping, or all with the same decimals",
            )
        if "," in marks.seen:
            self.notes.append(f"{self._path}: a comma in a number is read as the decimal point")
        if short:
            self.is_cut_short = True
            self.warnings.append(f"{self._path}: line {short[0]} is cut short, and is dropped")

    def _filled_lines(self, file: IO[str]) -> Iterator[Line]:
        for number, text in enumerate(iter(partial(file.readline, _LONGEST_LINE), ""), 1):
            if len(text) == _LONGEST_LINE:
                raise self._error(number, f"the limit is {_LONGEST_LINE >> 20} MiB a line")
            if not text.isascii() or "\x1a" in text:
                text = text.translate(_SPELLINGS)
            before, mark, after = text.partition(" #")
            if mark and _is_comment(mark + after) and not _is_comment(text):
                text = before
            if text.strip(' \t\r\n\f,;|"'):
                yield number, text.strip("\r\n")

    def _numbers(self, number: int, cells: list[str]) -> list[complex]:
        extra = chain(self._others, range(len(self._pattern), len(cells)))
        if any(k < len(cells) and _number(cells[k]) is not None for k in extra):
            raise self._ragged(number, len(cells))
        row = []
        for k in self._columns:
            if (value := _number(cells[k])) is None:
                raise self._error(number, f"{cells[k][:40]!r}, in column {k + 1}, is not a number")
            row.append(value)
        return row

    def _counts_columns(self, text: str, following: str) -> bool:
        """pandas heads its columns 0, 1, 2."""
        cells = [cell.strip() for cell in _cells(text, self._delimiter) if cell.strip()]
        counts = any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))
        return counts and (len(cells) > 3 or (len(cells) > 1 and "." in following))

    def _read_preamble(self, lines: list[Line]) -> None:
        for number, text in lines:
            bare = text.lstrip("#%/! ") if _is_comment(text) else text
            cells, pattern = _cells(bare, self._delimiter), _pattern(bare, self._delimiter)
            if self._counts_columns(bare, "."):
                continue
            if not _is_comment(text) and pattern.count("n") > max(len(self._columns) / 2, 2):
                self._numbers(number, cells + [""] * len(self._pattern))
            if "n" in pattern:
                continue
            if self._delimiter and not _is_comment(text) and number == lines[-1][0]:
                unfilled, cells = cells[len(self._pattern) :], cells[: len(self._pattern)]
                self.warnings += [f"{self._path}: column {each} is empty" for each in unfilled[:3]]
            for split in (cells, bare.replace(",", " ").split()):
                if len(split) == len(self._pattern) and not self._is_units(split):
                    self.headings = [split[k].strip(" \t'") for k in self._columns]
                    break

    def _is_units(self, cells: list[str]) -> bool:
        """A second heading, such as s,V,V,V, repeats itself."""
        return bool(self.headings) and len(set(cells)) < len(cells)

    def _ragged(self, number: int, count: int) -> RecordingError:
        return self._error(number, f"its {count} cells do not match the other lines' columns")

    def _error(self, number: int, cause: str) -> RecordingError:
        return RecordingError(self._path, f"line {number}: {cause}")


def _is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def _fitness(lines: list[Line], delimiter: str | None) -> int:
    patterns = [_pattern(text[:4096], delimiter) for _, text in lines]
    return sum(2 * each.count("n") - each.count("t") for each in patterns if "n" in each)
