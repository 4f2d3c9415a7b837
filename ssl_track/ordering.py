"""Puts what a program pushes into the order in which a robot would have had it.

So the tracks do not depend on how the sound is cut, or on which sensor's data is pushed first.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ssl_core.types.events import AudioChunk, Event, Timed
from ssl_core.units import SECOND, Array

CHUNK = 0.016  # s
PATIENCE = SECOND  # for a stream that lags, beyond the longest piece of sound so far
ROUNDING, GAP = SECOND // 100_000, SECOND // 10  # by which a piece's time may miss the count of samples

Stream = tuple[str, str]  # a kind of data, and the sensor or frame that it is of


class Rechunker:
    """Cuts sound into chunks of equal length, counted from its first sample."""

    def __init__(self, sensor: str, rate: int, stamp: int, channels: int) -> None:
        self._sensor, self._rate, self._origin, self._count = sensor, rate, stamp, 0
        self._left = np.zeros((0, channels), np.float32)

    def continues(self, rate: int, stamp: int, samples: Array) -> bool:
        return (rate, samples.shape[1]) == (self._rate, self._left.shape[1]) and abs(self._error(stamp)) < GAP

    def push(self, stamp: int, samples: Array) -> list[AudioChunk]:
        self._origin += error if abs(error := self._error(stamp)) > ROUNDING else 0
        self._left, size = np.concatenate([self._left, samples]), max(round(CHUNK * self._rate), 1)
        return [self._take(size) for _ in range(len(self._left) // size)]

    def flush(self) -> list[AudioChunk]:
        return [self._take(len(self._left))] if len(self._left) else []

    def _error(self, stamp: int) -> int:
        return stamp - self._origin - (self._count + len(self._left)) * SECOND // self._rate

    def _take(self, size: int) -> AudioChunk:
        stamp = self._origin + self._count * SECOND // self._rate
        samples, self._left, self._count = self._left[:size], self._left[size:], self._count + size
        return AudioChunk(self._sensor, stamp, self._rate, samples)


class Merger:
    """An event waits until every stream has reached its time, or lags too far behind to be waited for."""

    def __init__(self, streams: Sequence[Stream]) -> None:
        """Of events at the same time, those of the earlier stream come first."""
        self._ranks = {stream: rank for rank, stream in enumerate(streams)}
        self._reached: dict[Stream, int | None] = dict.fromkeys(streams)
        self._waiting: list[tuple[int, int, int, Event]] = []
        self._numbers, self._longest = count(), 0
        self._first: int | None = None

    def put(self, stream: Stream, arrival: int, event: Event) -> None:
        heapq.heappush(self._waiting, (arrival, self._ranks.get(stream, -1), next(self._numbers), event))

    def advance(self, stream: Stream, reached: int, length: int = 0) -> None:
        """Nothing more will be put for this stream up to `reached`. Its last piece was of that `length`."""
        self._reached[stream], self._longest = reached, max(self._longest, length)
        self._first = reached - length if self._first is None else min(self._first, reached - length)

    def retire(self, stream: Stream) -> None:
        """It is not waited for again."""
        self._reached.pop(stream, None)

    def take_ready(self, everything: bool = False) -> Iterator[Timed]:
        reached = [one for one in self._reached.values() if one is not None]
        newest = max(reached, default=0)
        until = min((one for one in reached if newest - one <= PATIENCE + self._longest), default=0)
        if None in self._reached.values() and (self._first is None or newest - self._first <= PATIENCE):
            until = min(until, self._waiting[0][0] - 1) if self._waiting else until
        while self._waiting and (everything or self._waiting[0][0] <= until):
            arrival, _, _, event = heapq.heappop(self._waiting)
            yield arrival, event
