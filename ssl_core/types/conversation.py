"""What the conversation layer publishes. Each mirrors a message in msg/."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ssl_core.units import Array, to_stamp

RATE = 16000  # Hz of a voice, whatever the array's: what speech recognisers take
LEAD, TAIL = to_stamp(0.6), to_stamp(0.4)  # of a turn, about its first and last onset: a word may begin and end softly


class PersonEvent(NamedTuple):
    stamp: int  # when it became known
    event: str  # arrived, left, lost, identified, speech_started or speech_ended
    id: int
    person: int = 0
    former: int = 0  # with `identified`: the person that this one has been merged from


@dataclass(frozen=True, eq=False)
class Turn:
    """One person's utterance, while it goes on and once it has ended."""

    id: int
    start: int  # with the lead-in
    end: int  # so far. It never goes back, and may lie a little ahead.
    addressed: float = math.nan  # the probability that it is said to the robot
    ended: bool = False
    lateness: int = 0  # by which the listening array's own stamps are later than these
    samples: Array | None = None  # 16-bit at RATE, from `start` to `end`
    text: str = ""
    person: int = 0
    name: str = ""


class VoiceChunk(NamedTuple):
    """The next samples of a turn. If that has ended, they are its last, and it holds them all."""

    turn: Turn
    stamp: int
    samples: Array
