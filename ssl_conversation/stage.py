"""The conversation as far as the tracks tell it, with no sound: turns and events."""

from dataclasses import replace

from ssl_conversation.presence import Presence
from ssl_conversation.turns import Turns
from ssl_core.types.conversation import PersonEvent
from ssl_core.types.estimates import Estimates


class ConversationStage:
    def __init__(self) -> None:
        self._turns, self._presence = Turns(), Presence()
        self._persons: dict[int, int] = {}  # of those who have arrived, by id

    def update(self, estimates: Estimates, closing: bool = False) -> Estimates:
        """Takes all that are published, and adds to their `turns` and `events`. `closing`: the input has ended."""
        begun, turns = self._turns.update(estimates, closing)
        talking, events, persons = {turn.id for turn in turns}, [], self._persons

        def tell(event: str, number: int, former: int = 0) -> None:
            events.append(PersonEvent(estimates.stamp, event, number, persons.get(number, 0), former))

        for number in self._presence.arrivals(estimates, talking):
            persons[number] = 0
            tell("arrived", number)
        for track in estimates.tracks:
            if track.person and (former := persons.get(track.id, track.person)) != track.person:
                persons[track.id] = track.person
                tell("identified", track.id, former)
        for number in begun:
            tell("speech_started", number)
        for number in (turn.id for turn in turns if turn.ended):
            tell("speech_ended", number)
        for number, event in self._presence.departures(estimates, talking).items():
            tell(event, number)
            del persons[number]
        return (
            replace(estimates, turns=tuple(turns), events=(*estimates.events, *events))
            if turns or events
            else estimates
        )
