"""Which voices, faces and persons belong together, and when to say so."""

from collections.abc import Mapping
from typing import NamedTuple

from ssl_core.types.estimates import Estimate
from ssl_core.units import SECOND

CONFIDENCE = 0.9  # the probability at which fusion joins a voice and a face
REPEAT = SECOND // 2
LONGEST_ID = 100


class Match(NamedTuple):
    """The kinds are the names of IdsMatch's constants."""

    id1: str
    kind1: str
    id2: str
    kind2: str


class MatchSchedule:
    """The manager drops a match that overtakes the lists of its ids, and it may start later than this node.

    It reads one message of each topic in turn, and often the match first. So a match goes twice in a row at first,
    with every update while it is new, and after that once in REPEAT.
    """

    def __init__(self) -> None:
        self._times: dict[Match, tuple[int, int]] = {}  # when each was first and last sent

    def due(
        self, voices: Mapping[str, Estimate], faces: Mapping[str, Estimate], persons: Mapping[int, str], now: int
    ) -> list[tuple[Match, float]]:
        """With their confidences. `persons` is by track."""
        before, due = self._times, []
        self._times = {one: before.get(one, (now, now)) for one in _matches(voices, faces, persons)}
        for one, (first, last) in self._times.items():
            if abs(now - first) < REPEAT or abs(now - last) >= REPEAT:
                self._times[one] = first, now
                due.append(one)
        due += [one for one in due if one not in before]
        # The manager keeps a match until it is given 0, or until its voice or face is off the list.
        ended = [one for one in before if one not in self._times and one.kind2 == "PERSON"]
        return [(one, CONFIDENCE) for one in due] + [(one, 0.0) for one in ended if one.id1 in {*voices, *faces}]


def _matches(voices: Mapping[str, Estimate], faces: Mapping[str, Estimate], persons: Mapping[int, str]) -> list[Match]:
    face_of = {track.id: name for name, track in faces.items()}
    return [
        Match(name, kind, others[track.id], other_kind)
        for features, kind, others, other_kind in (
            (voices, "VOICE", face_of, "FACE"),
            (voices, "VOICE", persons, "PERSON"),
            (faces, "FACE", persons, "PERSON"),
        )
        for name, track in features.items()
        if track.id in others
    ]


def person_id(person: int, name: str) -> str:
    """It becomes part of a topic's name, so all but ASCII letters and digits is written as u and its code point."""
    words = [
        "".join(one if one.isascii() and one.isalnum() else f"u{ord(one):04x}" for one in word) for word in name.split()
    ]
    return "_".join([f"person{person}", *words])[:LONGEST_ID].rstrip("_")
