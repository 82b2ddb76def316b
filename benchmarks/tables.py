"""Prints results as the Markdown that the docs hold."""

from collections.abc import Iterable


def table(title: str, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    names = list(header)
    print(f"\n{title}\n")
    print("|", " | ".join(map(str, names)), "|")
    print("|" + "---|" * len(names))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
