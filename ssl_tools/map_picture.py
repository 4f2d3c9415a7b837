"""map.png: a sound map over azimuth and elevation, and over the camera's picture."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.spatial import cKDTree

from ssl_audio.localization.imaging.peaks import Peak
from ssl_audio.localization.imaging.survey import SoundMap
from ssl_core.config.rig import MicrophoneArray
from ssl_core.errors import InputError
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose, angles_deg, unit_vector
from ssl_core.types.events import Picture
from ssl_core.units import Array, to_stamp
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.placed import placed
from ssl_track.inputs.recording import Recording, Request

DEPTH_DB = 20
SPOT = 0.03  # rad: the size at which a sparse map's points are drawn
COLOURS = "inferno"
PARALLAX_RANGE = 2.0  # m at which array and camera are lined up, unless a source's range is known


class View(NamedTuple):
    picture: Picture
    lens: Intrinsics
    pose: Pose  # of the camera, in the array's axes about its centre


def camera_view(request: Request, array: MicrophoneArray, heard: Recording) -> View | None:
    """What the camera nearest to the array saw halfway through; None without one that can be read."""
    views: dict[str, View] = {}
    with suppress(InputError):
        recording, ears = open_recording(request), None
        for event, pose, lens in placed(recording) if recording.rig.cameras else ():
            if event.sensor == array.name:
                ears = pose @ Pose(array.microphones.mean(axis=0))
            elif isinstance(event, Picture) and lens and ears:
                views[event.sensor] = View(event, lens, ears.inverse() @ pose)
                if event.stamp > heard.start + to_stamp(heard.duration / 2):
                    break
    return min(views.values(), key=lambda view: np.linalg.norm(view.pose.position), default=None)


def write_map(path: Path, title: str, drawn: SoundMap, peaks: Sequence[Peak], view: View | None) -> None:
    figure = Figure((8, 10 if view else 4.2), layout="constrained")
    panels = figure.subplots(2 if view else 1, squeeze=False, gridspec_kw={"height_ratios": [3, 2] if view else [1]})
    draw_map(panels[-1, 0], drawn, peaks)
    panels[-1, 0].set_title(title)
    if view:
        _draw_over_picture(panels[0, 0], drawn, peaks, view)
    figure.savefig(path, dpi=100)


def draw_map(axes: Axes, drawn: SoundMap, peaks: Sequence[Peak]) -> None:
    """A straight array's map is a curve, and any other's a picture. Peaks are numbered as in peaks.csv."""
    angles, levels = np.array(angles_deg(drawn.grid.directions)), drawn.levels_db(DEPTH_DB)
    marks = np.array(angles_deg(np.reshape([peak.direction for peak in peaks], (-1, 3))))
    if len(drawn.grid.axes) == 1:
        upright = int(abs(drawn.grid.axes[0, 2]) > 0.7)
        order = np.argsort(angles[upright])
        axes.plot(angles[upright, order], drawn.levels_db(2 * DEPTH_DB)[order])
        axes.set(xlabel=f"{('azimuth', 'elevation')[upright]} (°)", ylabel="level (dB)", ylim=(-2 * DEPTH_DB - 1, 8))
        marks = np.array([marks[upright], np.full(len(peaks), 2)])
    else:
        left, right, bottom, top = 180, -180, np.floor(angles[1].min() / 10) * 10, 90
        azimuth, elevation = np.meshgrid(np.linspace(left, right, 540), np.linspace(top, bottom, int(top - bottom) * 2))
        shown = _levels_at(drawn, unit_vector(np.radians(azimuth), np.radians(elevation)))
        image = axes.imshow(shown, COLOURS, aspect="auto", vmin=levels.min(), vmax=0, extent=(left, right, bottom, top))
        axes.set(xlabel="azimuth (°)", ylabel="elevation (°)", xticks=range(-180, 181, 60))
        axes.figure.colorbar(image, ax=axes, label="level (dB)")
    for number, place in enumerate(marks.T, 1):
        _mark(axes, place, number)


def _draw_over_picture(axes: Axes, drawn: SoundMap, peaks: Sequence[Peak], view: View) -> None:
    height, width = view.picture.pixels.shape[:2]
    distance = next((peak.distance for peak in peaks if peak.distance < np.inf), PARALLAX_RANGE)
    pixels = np.stack(np.meshgrid(np.linspace(0, width, 160), np.linspace(0, height, 120)), axis=-1)
    points = view.pose.to_parent(distance * view.lens.rays(pixels.reshape(-1, 2)))
    shown = _levels_at(drawn, points / np.linalg.norm(points, axis=1, keepdims=True)).reshape(pixels.shape[:2])
    lowest = min(drawn.levels_db(DEPTH_DB).min(), -1e-3)
    axes.imshow(view.picture.pixels[..., ::-1] if view.picture.pixels.ndim == 3 else view.picture.pixels, "gray")
    opacity = 0.65 * np.clip(1 - shown / lowest, 0, 1) ** 3
    axes.imshow(shown, COLOURS, alpha=opacity, vmin=lowest, vmax=0, extent=(0, width, height, 0))
    for number, peak in enumerate(peaks, 1):
        point = peak.direction * (peak.distance if peak.distance < np.inf else distance)
        if (projected := view.lens.project(view.pose.to_child(point))) and view.lens.contains(projected[0]):
            _mark(axes, projected[0], number)
    axes.set(xticks=[], yticks=[], title=f"{view.picture.sensor}, halfway through")


def _levels_at(drawn: SoundMap, directions: Array) -> Array:
    """In dB, for (..., 3). Mirror images get the same level, since the array cannot tell them apart."""
    axes = drawn.grid.axes
    wanted, points = directions @ axes.T, drawn.grid.directions @ axes.T
    if (drawn.powers > 0).all():
        return drawn.levels_db(DEPTH_DB)[cKDTree(points).query(wanted)[1]]
    powers = np.zeros(wanted.shape[:-1])
    for index in np.flatnonzero(drawn.powers > 10 ** (-DEPTH_DB / 10)):
        spot = np.exp(-((wanted - points[index]) ** 2).sum(axis=-1) / SPOT**2)
        powers = np.maximum(powers, drawn.powers[index] * spot)
    return SoundMap(drawn.grid, powers).levels_db(DEPTH_DB)


def _mark(axes: Axes, place: Array, number: int) -> None:
    axes.plot(*place, "o", markersize=11, markerfacecolor="none", color="#00b8d4", clip_on=False)
    axes.annotate(str(number), tuple(place), (7, 5), textcoords="offset points", color="#00b8d4", weight="bold")
