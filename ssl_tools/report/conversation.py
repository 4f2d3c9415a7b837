"""The report's rows of people, each with their utterances."""

from html import escape

from ssl_core.types.conversation import Turn
from ssl_core.units import to_seconds
from ssl_tools.report.replay import Replay
from ssl_tools.report.soundtrack import sound_url
from ssl_tools.report.views import track_colour


def rows(stories: dict[str, str], replay: Replay) -> str:
    """`stories` are by id."""
    return "".join(
        _row(number, story, [one for one in replay.utterances if str(one.id) == number], replay)
        for number, story in stories.items()
    )


def _row(number: str, story: str, utterances: list[Turn], replay: Replay) -> str:
    name = replay.names.get(number, f"Person {number}")
    buttons = "".join(_button(one, replay.recording.start) for one in utterances)
    title = f"<b><bdi>{escape(name)}</bdi></b> {escape(story)}"
    return f'<li style="--colour: {track_colour(number)}">{title}<div>{buttons}</div>'


def _button(utterance: Turn, origin: int) -> str:
    start, end = (max(to_seconds(stamp - origin), 0) for stamp in (utterance.start, utterance.end))
    sound = sound_url(utterance.samples) if utterance.samples is not None and len(utterance.samples) else ""
    when = f"{start:.1f} to {end:.1f} s" + ", to the robot" * (utterance.addressed > 0.5)
    data = f'data-start="{start:.2f}" data-end="{end:.2f}" data-sound="{sound}"'
    return f"<button {data}><small>▶ {when}</small> <bdi>{escape(utterance.text)}</bdi></button>"
