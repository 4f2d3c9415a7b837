"""What a stage has done and what it had to leave out, for diagnostics and summaries."""

from collections import Counter
from collections.abc import Callable

FUSION = "(fusion)"  # stands where the other stages have their sensor's name


class Health:
    def __init__(self, on_fault: Callable[[str, str], None] = lambda kind, message: None) -> None:
        self.counts: Counter[str] = Counter()
        self.faults: dict[str, str] = {}  # the latest message of each kind
        self.levels: dict[str, float] = {}  # running means
        self.corrections: dict[tuple[str, str], float] = {}  # in use, by sensor and quantity
        self.models: list[str] = []  # the names of the learned ones in use
        self.lacking: list[str] = []  # and of those that would be, if they were there
        self.notes: dict[str, str] = {}  # the present state of things that a user can switch
        self.failed = False  # whether the stage cannot do its work at all
        self._on_fault = on_fault

    def count(self, kind: str, amount: int = 1) -> None:
        self.counts[kind] += amount

    def level(self, kind: str, value: float) -> None:
        self.levels[kind] = 0.95 * self.levels.get(kind, value) + 0.05 * value

    def fault(self, kind: str, message: str) -> None:
        """Something that the stage carries on from, but a user should know of."""
        self.count(kind)
        self.faults[kind] = message
        self._on_fault(kind, message)
