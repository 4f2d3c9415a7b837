"""Stamps are integer nanoseconds; everything else is in metres, seconds and radians."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
SECOND = 1_000_000_000


def to_stamp(seconds: float) -> int:
    return round(seconds * SECOND)


def to_seconds(stamp: int) -> float:
    return stamp / SECOND
