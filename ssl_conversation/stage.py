"""The conversation as far as the tracks tell it, with no sound: turns and events."""

from dataclasses import replace

from ssl_conversation.presence import Presence
from ssl_conversation.turns import Turns
from ssl_core.types.conversation import PersonEvent
from ssl_core.types.estimates import Estimates


class ConversationStage:
    def __init__(self) -> None:
        self._turns, self._presence = Turns(), Presence()

    def update(self, estimates: Estimates, closing: bool = False) -> Estimates:
        """Takes all that are published, and adds to their `turns` and `events`. `closing`: the input has ended."""
        begun, turns = self._turns.update(estimates, closing)
        talking = {turn.id for turn in turns}
        news = [("arrived", number) for number in self._presence.arrivals(estimates, talking)]
        news += [("speech_started", number) for number in begun]
        news += [("speech_ended", turn.id) for turn in turns if turn.ended]
        news += [(event, number) for number, event in self._presence.departures(estimates, talking).items()]
        if not (turns or news):
            return estimates
        events = estimates.events + tuple(PersonEvent(estimates.stamp, *one) for one in news)
        return replace(estimates, turns=tuple(turns), events=events)
