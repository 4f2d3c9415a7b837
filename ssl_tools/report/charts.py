"""The report's charts, as PNG."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ssl_core.config.rig import Rig
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array
from ssl_tools.scoring import Score
from ssl_track.tables import Table

TRUTH = "#c3c9d3"
SOUND: dict[str, Any] = {"color": "#4a5563", "marker": "x", "linestyle": "", "markeredgewidth": 0.8}
GAP = 0.5  # s without a row that breaks a line
PALETTE = [colormaps["tab10"](index)[:3] for index in (0, 1, 2, 3, 4, 5, 6, 8, 9)]  # grey is the truth's


def track_colour(track_id: str) -> tuple[float, float, float]:
    return PALETTE[(int(track_id) - 1) % len(PALETTE)]


def from_above(tracks: Table, sounds: Table, truth: Table | None, rig: Rig, poses: dict[str, Pose]) -> bytes:
    figure = Figure((6, 5), layout="constrained")
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", "datalim")
    if rig.room:
        axes.add_patch(
            Rectangle(tuple(rig.room.low[:2]), *(rig.room.high - rig.room.low)[:2], fill=False, color="grey")
        )
    for number, (_, rows) in enumerate(_each(truth)):
        axes.plot(rows["x"], rows["y"], "o-", color=TRUTH, linewidth=5, markersize=5, label=None if number else "truth")
    for track_id, rows in _each(tracks):
        colour = track_colour(track_id)
        axes.plot(rows["x"], rows["y"], ":", color=colour, linewidth=1)
        axes.plot(
            rows["x"], np.where(rows["range_known"] > 0, rows["y"], np.nan), color=colour, label=f"track {track_id}"
        )
        axes.plot(rows["x"][-1], rows["y"][-1], "o", color=colour)
    for number, (_, rows) in enumerate(_each(sounds)):
        axes.plot(rows["x"][-1], rows["y"][-1], markersize=8, label=None if number else "other sounds", **SOUND)
    for name, pose in poses.items():
        is_array = name in rig.arrays
        axes.plot(*pose.position[:2], "k" + ("o" if is_array else "s"), markersize=5)
        axes.annotate(name, tuple(pose.position[:2]), (-4, 7 if is_array else -14), textcoords="offset points")
        if not is_array:
            axes.arrow(*pose.position[:2], *0.25 * pose.rotation[:2, 0], head_width=0.04, color="k")
    if 0 < len(axes.get_legend_handles_labels()[1]) <= 12:
        axes.legend(frameon=False)
    return _png(figure)


def over_time(tracks: Table, sounds: Table, truth: Table | None, poses: dict[str, Pose], duration: float) -> bytes:
    figure = Figure((6, 5), layout="constrained")
    bearing, speech = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 1)})
    origin_name, origin = next(iter(poses.items()), ("the origin", Pose()))
    labels: list[str] = []
    for table, is_truth in ((truth, True), (tracks, False)):
        for name, rows in _each(table):
            colour, width = (TRUTH, 3.5) if is_truth else (track_colour(name), 1)
            degrees = _azimuths(rows, origin)
            degrees[np.abs(np.diff(degrees, prepend=degrees[0])) > 180] = np.nan
            speaking = rows["speaking"] > 0
            bearing.plot(rows["t"], degrees, color=colour, linewidth=width)
            bearing.plot(rows["t"], np.where(speaking, degrees, np.nan), color=colour, linewidth=2.4 * width)
            speech.fill_between(rows["t"], len(labels) - 0.35, len(labels) + 0.35, where=speaking, color=colour)
            labels.append(f"{'truth' if is_truth else 'track'} {name}")
    sounding = sounds["speaking"] > 0
    bearing.plot(sounds["t"][sounding][::4], _azimuths(sounds, origin)[sounding][::4], markersize=3, **SOUND)
    bearing.set(ylabel=f"azimuth from {origin_name} (°)", xlim=(0, duration))
    speech.set(xlabel="time (s)", ylabel="speaking", yticks=[])
    if len(labels) <= 10:
        speech.set_yticks(range(len(labels)), [label.replace("$", r"\$") for label in labels], fontsize=8)
    return _png(figure)


def errors(score: Score, duration: float) -> bytes:
    figure = Figure((12, 2.6), layout="constrained")
    axes = figure.add_subplot(
        xlabel="time (s)", ylabel="error (°)" if score.by_azimuth else "error (m)", xlim=(0, duration)
    )
    times, values, colours = zip(
        *((match.t, match.error, track_colour(match.track)) for match in score.matches), strict=True
    )
    axes.scatter(times, values, s=10, c=colours)
    axes.set_ylim(bottom=0)
    return _png(figure)


def _azimuths(rows: Table, origin: Pose) -> Array:
    return np.degrees(np.arctan2(rows["y"] - origin.position[1], rows["x"] - origin.position[0]))


def _each(table: Table | None) -> Iterator[tuple[str, dict[str, Array]]]:
    """Each id's rows, with a row of NaN in every gap."""
    if table is None:
        return
    for name in dict.fromkeys(table["id"]):
        own = table["id"] == name
        gaps = np.flatnonzero(np.diff(table["t"][own]) > GAP) + 1
        yield (
            name,
            {column: np.insert(values[own], gaps, np.nan) for column, values in table.items() if column != "id"},
        )


def _png(figure: Figure) -> bytes:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.2)
    image = BytesIO()
    figure.savefig(image, format="png", dpi=140)
    return image.getvalue()
