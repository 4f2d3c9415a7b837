"""Capture times by counting samples, which is steadier than any driver's stamps."""

from ssl_core.units import SECOND

GAP = SECOND // 10  # a stamp this far from the count means lost samples or a new clock
DEAD_BAND = SECOND // 100_000
SETTLING = 2.0  # s over which the count follows a sound card's drift


class SampleClock:
    def __init__(self, sample_rate: int, first_stamp: int) -> None:
        self._sample_rate = sample_rate
        self._origin = first_stamp
        self._count = 0

    def stamp(self, sample: int) -> int:
        return self._origin + sample * SECOND // self._sample_rate

    def error(self, stamp: int) -> int:
        """How much later than the count says the next sample is stamped."""
        return stamp - self.stamp(self._count)

    def advance(self, stamp: int, samples: int) -> None:
        error = self.error(stamp)
        if abs(error) > DEAD_BAND:
            self._origin += round(error * min(samples / self._sample_rate / SETTLING, 1))
        self._count += samples
