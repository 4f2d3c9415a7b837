"""What a tracking method is: a step from everyone tracked at one moment to everyone at the next."""

from typing import Any, NamedTuple, Protocol

from ssl_core.types.estimates import Estimates
from ssl_core.types.measurements import Measurement
from ssl_core.units import SECOND
from ssl_fusion.identity.naming import Names

NEVER = -(10**10) * SECOND


class Outcome(NamedTuple):
    """What became of one measurement's observations."""

    observations: int
    fits: list[tuple[float, int]]  # d² and dimension of each that updated a track
    births: int = 0


class Stepper(Protocol):
    """A snapshot has `stamp` and `tracks`. It never changes and holds no id, so that the past can be replayed."""

    def empty(self) -> Any: ...

    def step(self, snapshot: Any, measurement: Measurement) -> tuple[Any, Outcome]: ...

    def name(self, snapshot: Any, names: Names) -> None:
        """Brings the names up to date with the newest snapshot."""

    def estimates(self, snapshot: Any, names: Names, stamp: int, candidates: bool) -> Estimates: ...
