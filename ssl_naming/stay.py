"""What has been seen and heard of one track, and whether it is still the same human.

Each sample is set against those before it. What speaks against them adds up, and what speaks for them takes that
back (Page's CUSUM). Samples in doubt are kept aside: they go to the next track, or are dropped.
"""

from collections import deque
from dataclasses import dataclass, field

from ssl_core.odds import clamp
from ssl_core.types.samples import LENGTHS, Sample
from ssl_core.units import Array
from ssl_naming import odds
from ssl_naming.gallery import Typical

KEPT = 12  # samples of each sense
MOST_WEIGHT = 5.0  # log odds, of one sample
DOUBT, CHANGED = 3.0, 9.0  # of all: from which no person is published, and it is someone else


@dataclass(eq=False)
class Stay:
    since: int
    measured_at: int
    person: int = 0
    is_new: bool = False  # the person was first met in this stay
    forgotten: bool = False  # on request, so nothing more is learnt of them
    watched: bool = True  # it has not gone unmeasured since a sample last agreed
    unverified: bool = False  # since then, it has shown only a sense by which its person is not known
    likeliest: int = 0  # person, while it has none
    beside: dict[int, int] = field(default_factory=dict)  # for how long each other id was measured during this stay
    vectors: dict[str, deque[Array]] = field(default_factory=lambda: {sense: deque(maxlen=KEPT) for sense in LENGTHS})
    stored: dict[str, int] = field(default_factory=lambda: dict.fromkeys(LENGTHS, 0))  # samples, in the gallery
    met_at: int = 0  # when the gallery was last told
    against: float = 0.0
    aside: deque[Sample] = field(default_factory=lambda: deque(maxlen=KEPT))

    @property
    def in_doubt(self) -> bool:
        return self.against >= DOUBT or self.unverified

    @property
    def has_changed(self) -> bool:
        return self.against >= CHANGED

    def accepts(self, sample: Sample, known: Typical | None) -> bool:
        """Whether it is taken for this human's. `known` is typical of the person, by this sense."""
        own = self.vectors[sample.sense]
        reference = (odds.typical(sample.sense, own), len(own)) if len(own) > 1 else known  # one may be a stray
        if reference:
            verdict = clamp(float(odds.log_odds(sample.sense, sample.vector, 1, *reference)), MOST_WEIGHT)
            self.against = max(self.against - verdict, 0)
        elif self.person and not self.watched:  # someone else may have taken the place
            self.unverified = True
            return False
        if self.against:
            self.aside.append(sample)
            return False
        self.watched, self.unverified = True, False
        self.aside.clear()
        own.append(sample.vector)
        return True
