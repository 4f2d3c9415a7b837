"""Runs the tracker on a recording folder, as `ssl-track run` does."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2

from ssl_core.measurements import Measurement
from ssl_core.settings import Settings
from ssl_tools.inputs import open_recording
from ssl_tools.inputs.recording import Request
from ssl_tools.offline import OfflineRun
from ssl_tools.results import score_run, write_tracks
from ssl_tools.scoring import read_truth
from ssl_tools.tables import TRACK_COLUMNS, Table, read_table

Figures = dict[str, float | None]


def track(
    folder: Path, settings: Settings, only: str | None = None, spy: Callable[[Measurement], None] = lambda _: None
) -> Table:
    cv2.setNumThreads(1)
    with TemporaryDirectory() as scratch:
        recording, path = open_recording(Request(folder, only=only)), Path(scratch, "tracks.csv")
        write_tracks(OfflineRun(recording, settings, spy), recording, path)
        return read_table(path, TRACK_COLUMNS)


def scored(folder: Path, settings: Settings, only: str | None = None) -> Figures:
    recording = open_recording(Request(folder, only=only))
    return score_run(track(folder, settings, only), read_truth(folder / "truth.csv"), recording).figures()
