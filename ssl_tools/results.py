"""From a run to tracks.csv, sounds.csv and the score."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.estimates import Estimates
from ssl_core.units import to_seconds
from ssl_tools.progress import progress
from ssl_tools.scoring import Score, score
from ssl_track.inputs.placed import first_poses
from ssl_track.inputs.recording import Recording
from ssl_track.tables import Table, track_writer

FIGURES = {
    "rmse": ("RMSE", "{:.2f} m"),
    "rmse_deg": ("azimuth RMSE", "{:.1f}°"),
    "coverage": ("coverage", "{:.0%}"),
    "false": ("false tracks", "{:.2f}"),
    "switches": ("id switches", "{:.3g}"),
    "inside95": ("inside the 95% ellipsoid", "{:.0%}"),
    "speaking_right": ("speaking flag right", "{:.0%}"),
    "on_talker": ("speaker on a talker", "{:.0%}"),
    "longest_loss": ("longest loss", "{:.1f} s"),
    "idf1": ("IDF1", "{:.0%}"),
}


class Run(Protocol):
    """The tracker at work on a recording, offline or as nodes."""

    health: dict[str, Health]  # by sensor, and FUSION

    def estimates(self) -> Iterator[Estimates]: ...


def write_tracks(run: Run, recording: Recording, folder: Path) -> tuple[int, int]:
    """Writes tracks.csv and sounds.csv, and gives the number of ids in each."""
    people: set[int] = set()
    sounds: set[int] = set()
    with (
        track_writer(folder / "tracks.csv") as write_people,
        track_writer(folder / "sounds.csv") as write_sounds,
        progress(None, "tracking", recording.duration) as bar,
    ):
        for estimates in run.estimates():
            t = to_seconds(estimates.stamp - recording.start)
            write_people(t, estimates.tracks, estimates.speaker_id)
            write_sounds(t, estimates.sounds, 0)
            people.update(track.id for track in estimates.tracks)
            sounds.update(sound.id for sound in estimates.sounds)
            bar.update(min(t, recording.duration) - bar.n)
    for sensor in recording.rig.sensors:
        health = run.health[sensor.name]
        if not health.counts["blocks"] + health.counts["frames"]:
            cause = (
                "; ".join([*recording.health.faults.values(), *health.faults.values()])
                or "too short to measure anything"
            )
            raise InputError(f"{recording.origin(sensor.name)}: {cause}")
    return len(people), len(sounds)


def score_run(tracks: Table, truth: Table, recording: Recording) -> Score:
    """A lone array gives no range, so it is scored by azimuth."""
    rig = recording.rig
    lone_array = len(rig.sensors) == 1 and rig.arrays
    origin = next((pose.position for pose in first_poses(recording).values()), None) if lone_array else None
    return score(tracks, truth, origin, audio_only=not rig.cameras)


def describe(figures: dict[str, float | None]) -> dict[str, str]:
    return {
        FIGURES[key][0]: "n/a" if value is None else FIGURES[key][1].format(value) for key, value in figures.items()
    }
