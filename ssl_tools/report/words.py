"""What the report says of a run, in plain words."""

import numpy as np

from ssl_core.config.rig import Rig
from ssl_track.tables import Table

NUMBERS = "No", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine"
MOST_PEOPLE = 12  # that get a line of their own
LONGEST_STEP = 0.2  # s between two rows of a track that is there


def headline(people: int, sounds: int) -> str:
    return f"{_count(people, 'person', 'people')}." + f" {_count(sounds, 'other sound', 'other sounds')}." * (
        sounds > 0
    )


def about_faces(pictures: int, anyone_seen: bool) -> str:
    if pictures:
        faces, taken = (
            _count(pictures, "face", "faces"),
            "was taken for a picture" if pictures == 1 else "were taken for pictures",
        )
        return f"{faces} kept still and said nothing, and {taken}."
    return "No face that stayed in view was taken for a picture." if anyone_seen else "Nobody was seen."


def about_people(tracks: Table, rig: Rig) -> dict[str, str]:
    """By id, for the first few."""
    stories = {}
    for name in list(dict.fromkeys(tracks["id"]))[:MOST_PEOPLE]:
        t = tracks["t"][own := tracks["id"] == name]
        steps = np.minimum(np.diff(t, append=t[-1]), LONGEST_STEP)
        spoke, seen = (float(steps.dot(tracks[flag][own])) for flag in ("speaking", "seen"))
        parts = [f"was there from {t[0]:.1f} to {t[-1]:.1f} s"]
        parts += [f"spoke for {spoke:.1f} s" if spoke else "said nothing"] * bool(rig.arrays)
        parts += [f"was in view for {seen:.1f} s" if seen else "was never seen"] * bool(rig.cameras)
        stories[name] = f"{', '.join(parts[:-1])}, and {parts[-1]}." if len(parts) > 1 else f"{parts[0]}."
    return stories


def legend(tables: tuple[Table, Table, Table | None], rig: Rig, has_truth: bool) -> str:
    """Of only what the player shows in this run."""
    tracks, sounds, _ = tables
    said = {
        "A disc is filled while that person is seen.": rig.cameras and tracks["range_known"].any(),
        "A ray goes to whoever speaks.": (tracks["speaking"] * tracks["range_known"]).any(),
        "A wedge is a bearing without a range.": not (tracks["range_known"].all() and sounds["range_known"].all()),
        "Grey is the truth.": has_truth,
    }
    return " ".join([*(text for text, shown in said.items() if shown), "Space plays, and the arrow keys move by 1 s."])


def _count(number: int, one: str, several: str) -> str:
    return f"{NUMBERS[number] if number < len(NUMBERS) else number} {one if number == 1 else several}"
