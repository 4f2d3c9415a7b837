"""Which tracks get a search in a frame. One that is unlikely to pay, or to say anything new, is made less often."""

from ssl_core.estimates import Estimate, Estimates, Status
from ssl_core.settings import VisionSettings
from ssl_core.units import SECOND
from ssl_vision.detector import Box

REMEMBERED = SECOND // 4


class Attention:
    def __init__(self, settings: VisionSettings) -> None:
        self._rest = SECOND / settings.window_rate
        self._frames = self._round_at = 0
        self._found: dict[int, tuple[int, Box]] = {}  # by track id, if its last search was a hit

    def choose(self, estimates: Estimates, stamp: int) -> list[Estimate]:
        """Once for each frame. Faces that rest do so in the same frames, since being seen together tells them apart."""
        self._frames += 1
        self._found = {
            key: hit for key, hit in self._found.items() if abs(stamp - hit[0]) < max(REMEMBERED, self._rest)
        }
        resting = 0 <= stamp - self._round_at < self._rest
        self._round_at = self._round_at if resting else stamp
        everyone = estimates.tracks + estimates.candidates
        return [one for one in everyone if self._frames % _every(one) == 0 and not (resting and one.id in self._found)]

    def note(self, track_id: int, stamp: int, boxes: list[Box]) -> None:
        if track_id and boxes:
            self._found[track_id] = stamp, boxes[0]
        else:
            self._found.pop(track_id, None)

    @property
    def known(self) -> list[Box]:
        """Where confirmed people's faces were just found."""
        return [box for _, box in self._found.values()]


def _every(estimate: Estimate) -> int:
    """Frames from one search to the next."""
    if estimate.status is Status.SCENERY or not (estimate.seen or estimate.id):
        return 4
    return 1 if estimate.seen else 2
