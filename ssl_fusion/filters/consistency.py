"""Whether a filter's noise model is honest: the fading-memory test of Grimm 4.2.

The thesis holds ρ itself against Table 4.1, but it is (1 + μ) ρ that follows that law.
"""

from enum import Enum
from functools import lru_cache

from scipy.special import chdtri

CONFIDENCE = 0.95


class Verdict(Enum):
    FITS = "fits"
    TOO_SMALL = "too small"  # measurements scatter more than the filter expects
    TOO_LARGE = "too large"


class Consistency:
    """ρ ← μ ρ + d², with μ = 1 − 1 / window.

    For measurements of dimension M, (1 + μ) ρ settles to a χ² law with M (1 + μ) / (1 − μ) degrees of freedom.
    Here scale and degrees follow from ρ's own mean and variance, so they also hold at the start and for mixed M.
    """

    def __init__(self, window: int) -> None:
        self._fading = 1 - 1 / window
        self._sum = self._mean = self._half_variance = 0.0

    def add(self, distance: float, dimension: int) -> Verdict:
        self._sum = self._fading * self._sum + distance
        self._mean = self._fading * self._mean + dimension
        self._half_variance = self._fading**2 * self._half_variance + dimension
        low, high = self.interval
        statistic = self._sum * self._mean / self._half_variance
        return Verdict.TOO_LARGE if statistic < low else Verdict.TOO_SMALL if statistic > high else Verdict.FITS

    @property
    def degrees(self) -> float:
        return self._mean**2 / self._half_variance

    @property
    def interval(self) -> tuple[float, float]:
        """Grimm's Table 4.1."""
        return _interval(round(self.degrees, 1))


@lru_cache(maxsize=1024)
def _interval(degrees: float) -> tuple[float, float]:
    return float(chdtri(degrees, (1 + CONFIDENCE) / 2)), float(chdtri(degrees, (1 - CONFIDENCE) / 2))
