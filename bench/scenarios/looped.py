"""A short recording as a long one, and its score lap by lap."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from scenarios.tracking import Figures, figures_of
from ssl_core.types.estimates import Estimates
from ssl_core.types.events import Timed
from ssl_core.units import to_seconds, to_stamp
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Recording, Request
from ssl_track.tables import TRACK_COLUMNS, read_table, track_writer


def repeat(recording: Recording, times: int) -> None:
    """For a recording of sensors that are fixed in the room."""
    once, period = recording.events, to_stamp(recording.duration)
    recording.events, recording.duration = partial(_laps, once, period, times), times * recording.duration


class Looped:
    """A recording held in memory, so that decoding it takes no CPU from the nodes, and played several times."""

    def __init__(self, folder: Path, times: int) -> None:
        recording = open_recording(Request(folder))
        self.rig, self.start, self.duration = recording.rig, 0, times * recording.duration
        self.period = to_stamp(recording.duration)
        self.events = partial(_laps, list(recording.events()).copy, self.period, times)


def _laps(once: Callable[[], Iterable[Timed]], period: int, times: int) -> Iterator[Timed]:
    for shift in range(0, times * period, period):
        yield from ((at + shift, replace(event, stamp=event.stamp + shift)) for at, event in once())


def lap_figures(lap: Sequence[Estimates], start: int, folder: Path) -> Figures:
    """Against the truth in `folder`, for a lap that began at the stamp `start`."""
    with TemporaryDirectory() as scratch:
        with track_writer(path := Path(scratch, "tracks.csv")) as write:
            for one in lap:
                write(to_seconds(one.stamp - start), one.tracks, one.speaker_id)
        return figures_of(read_table(path, TRACK_COLUMNS), folder)
