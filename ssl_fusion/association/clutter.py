"""How often a sensor reports something that is nobody's: hiss, echoes, a face in the wallpaper."""

from bisect import bisect
from collections.abc import Iterable
from typing import NamedTuple

from ssl_fusion.filters.observations.observation import SoundObservation
from ssl_fusion.filters.observations.sighting import Sighting

STRENGTH_CLASSES = (0.06, 0.12, 0.25, 0.5)  # their edges. Faces are a class of their own, the last.
TRUE_SHARES = (0.1, 0.15, 0.2, 0.25, 0.3, 1.0)  # of a real source's observations, in each class
FIRST_RATES = (0.3, 0.2, 0.08, 0.02, 0.005, 0.05)  # false ones in each measurement, until more is known
FIRST_WEIGHT = 30.0  # measurements that those rates are worth
MEMORY = 300.0  # measurements
QUIETEST = 0.5  # share of the first rates that is always allowed for, since echoes come all at once with a voice


class Clutter(NamedTuple):
    """A Poisson rate for each class, as the running mean of what no published track took."""

    rates: tuple[float, ...] = ()
    measurements: int = 0

    def truth_ratio(self, observation: SoundObservation | Sighting) -> float:
        """f / λ: how likely a real source is to be of this class, over the false ones of it that are expected."""
        index = _class_of(observation)
        return TRUE_SHARES[index] / max((self.rates or FIRST_RATES)[index], QUIETEST * FIRST_RATES[index])

    def after(self, strays: Iterable[SoundObservation | Sighting]) -> "Clutter":
        share = 1 / min(FIRST_WEIGHT + self.measurements, MEMORY)
        rates = [(1 - share) * rate for rate in self.rates or FIRST_RATES]
        for stray in strays:
            rates[_class_of(stray)] += share
        return Clutter(tuple(rates), self.measurements + 1)


def _class_of(observation: SoundObservation | Sighting) -> int:
    return -1 if isinstance(observation, Sighting) else bisect(STRENGTH_CLASSES, observation.strength)
