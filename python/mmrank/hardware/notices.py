"""What a radio has to tell its user, and when it is worth saying."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

_CALM = 5.0  # seconds without an obstacle, after which it is news again
_MOST_RETURNS = 3


class Kind(Enum):
    FAULT = "fault"  # no samples will come until something is mended
    WARNING = "warning"  # something is amiss, but samples may still come
    WAITING = "waiting"  # samples are held back, which is normal for a while
    READY = "ready"  # samples come, at first or again


class Notice(NamedTuple):
    kind: Kind
    text: str
    advice: str = ""  # the cause and the remedy, should a wait never end


class Obstacle(NamedTuple):
    """Why samples are held back. After `patience` seconds, `advice` is said as `kind`."""

    awaited: str
    advice: str
    patience: float = 30.0
    kind: Kind = Kind.WARNING


@dataclass
class _Spell:
    began: float
    seen: float
    returns: int = 0
    is_advised: bool = False


class Herald:
    """Tells `listener` each thing once, though it hears of them with every frame."""

    def __init__(self, listener: Callable[[Notice], None]) -> None:
        self._listener = listener
        self._faults: set[str] = set()
        self._warnings: set[str] = set()
        self._spells: dict[str, _Spell] = {}
        self._is_ready = False

    def fault(self, text: str) -> None:
        if text not in self._faults:
            self._faults.add(text)
            self._listener(Notice(Kind.FAULT, text))

    def warn(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            self._listener(Notice(Kind.WARNING, text))

    def held_back(self, obstacle: Obstacle) -> None:
        now, spell = time.monotonic(), self._spells.get(obstacle.awaited)
        if spell is None or now - spell.seen > _CALM:
            spell = self._spells[obstacle.awaited] = _Spell(now, now)
            self._listener(Notice(Kind.WAITING, f"waiting for {obstacle.awaited}", obstacle.advice))
        elif self._is_ready:
            spell.returns += 1
        spell.seen, self._is_ready = now, False
        is_overdue = now - spell.began >= obstacle.patience or spell.returns >= _MOST_RETURNS
        if is_overdue and not spell.is_advised:
            spell.is_advised = True
            self._listener(Notice(obstacle.kind, obstacle.advice))

    def interrupted(self) -> None:
        self._is_ready = False

    def ready(self) -> None:
        if not self._is_ready:
            self._is_ready = True
            self._faults.clear()  # so that the next loss is told too
            self._listener(Notice(Kind.READY, "receiving"))
