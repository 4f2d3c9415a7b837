"""Shows live states and warnings in a terminal, or prints them for a program."""

import json
import math
import shutil
import sys
import time
from dataclasses import asdict
from typing import Any, TextIO

from ssl_core.geometry.pose import Pose, angles_deg
from ssl_track.state import Person, State

REPEAT = 10.0  # s before the same kind of warning is given again
CLEAR_LINE = "\r\033[K"


class Terminal:
    def __init__(self, origin: Pose, as_json: bool) -> None:
        """Bearings are from `origin`."""
        self._origin, self._as_json, self._rewrites = origin, as_json, sys.stdout.isatty() and not as_json
        self._shown: object = None
        self._warned_at: dict[tuple[str, str], float] = {}

    def words(self, state: State) -> str:
        return " | ".join(map(self._about, state.people)) or "Nobody is here."

    def show(self, state: State) -> None:
        """Where the line cannot be rewritten, a new one comes when someone arrives, leaves, speaks or stops."""
        if self._as_json:
            fields = asdict(state, dict_factory=_for_json) | {"speaker": state.speaker and state.speaker.id}
            print(json.dumps(fields, default=lambda numbers: numbers.round(6).tolist()), flush=True)
            return
        for one in filter(lambda one: one.text, state.utterances):
            text = "".join(filter(str.isprintable, one.text))  # or words could steer the terminal
            self.say(
                f"{one.start:.1f} s: {one.name or one.id}{', to the robot' * (one.addressed > 0.5)}: {text}", sys.stdout
            )
        news = self.words(state) if self._rewrites else [(one.id, one.name, one.speaking) for one in state.people]
        if news != self._shown and self._rewrites:
            print(CLEAR_LINE + self.words(state)[: shutil.get_terminal_size().columns - 1], end="", flush=True)
        elif news != self._shown:
            print(f"{state.t:.1f} s: {self.words(state)}", flush=True)
        self._shown = news

    def warn(self, stage: str, kind: str, message: str) -> None:
        if time.monotonic() - self._warned_at.get((stage, kind), -math.inf) >= REPEAT:
            self._warned_at[stage, kind] = time.monotonic()
            self.say(f"warning: {stage}: {message}")

    def say(self, line: str, stream: TextIO | None = None) -> None:
        if self._rewrites:
            print(CLEAR_LINE, end="", flush=True)
            self._shown = None
        print(line, file=stream or sys.stderr, flush=True)

    def _about(self, person: Person) -> str:
        offset = self._origin.to_child(person.position)
        degrees = round(float(angles_deg(offset)[0]))
        place = f"{abs(degrees)}° {'left' if degrees > 0 else 'right'}" if degrees else "ahead"
        place += f", {math.hypot(*offset):.1f} m" * person.range_known + ", facing" * (person.facing > 0.5)
        doing = "SPEAKS" if person.speaking else "seen" if person.seen else "remembered"
        return f"{person.name or person.id} {doing}, {place}"


def _for_json(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON has no NaN, and sound is too long for a line."""
    return {
        name: None if isinstance(one, float) and math.isnan(one) else one for name, one in fields if name != "samples"
    }
