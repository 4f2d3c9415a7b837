"""Which tracks get a search in a frame. One that is unlikely to pay, or to say anything new, is made less often."""

from ssl_core.config.settings import VisionSettings
from ssl_core.types.estimates import Estimate, Estimates, Status
from ssl_core.units import SECOND

ROUND = SECOND // 16  # no track is sought more often
LONGEST_WAIT = 6  # rounds, for someone whose face keeps being missed
MISSES_PER_ROUND = 2  # by which that wait grows
IDLE_BODIES = 3  # checks from one search for bodies to the next, while faces alone show everyone


class SearchSchedule:
    def __init__(self, settings: VisionSettings) -> None:
        self._rest = max(round(SECOND / settings.window_rate), 1)
        self._rounds, self._round_at, self._slot = 0, -SECOND, -SECOND
        self._misses: dict[int, int] = {}  # in a row, by track id
        self.checks = False  # whether followed faces go to the detector in this frame

    def choose(self, estimates: Estimates, stamp: int) -> list[Estimate]:
        """Once for each frame. Faces are sought in the same frames, since being seen together tells them apart."""
        # By the clock, so that a frame that one run drops does not shift all its later checks against another's.
        self.checks, self._slot = (slot := stamp // self._rest) != self._slot, slot
        if 0 <= stamp - self._round_at < ROUND:
            return []
        self._rounds, self._round_at = self._rounds + 1, stamp
        self._misses = {one.id: self._misses.get(one.id, 0) for one in estimates.tracks + estimates.candidates}
        # An unconfirmed voice, which has no range, is most often an echo.
        everyone = [
            one
            for one in estimates.tracks + estimates.candidates
            if one.seen or one.range_known or one.status is not Status.TENTATIVE
        ]
        return [one for one in everyone if self._rounds % self._every(one) == 0]

    @property
    def bodies_are_due(self) -> bool:
        return self._slot % IDLE_BODIES == 0

    def note(self, track_id: int, missed: bool) -> None:
        if track_id:
            self._misses[track_id] = self._misses.get(track_id, 0) + 1 if missed else 0

    def _every(self, estimate: Estimate) -> int:
        """Rounds from one search to the next."""
        if estimate.status is Status.SCENERY:
            return 4
        if estimate.status is Status.TENTATIVE:
            return 1 if estimate.seen else 3
        longest = 2 if estimate.speaking else LONGEST_WAIT
        return min((1 if estimate.seen else 2) + self._misses[estimate.id] // MISSES_PER_ROUND, longest)


def is_worth_profiles(estimate: Estimate) -> bool:
    """They cost three times as much. Posters do not turn, and the window of a voice alone is large."""
    return estimate.status is not Status.SCENERY and (estimate.seen or estimate.range_known)
