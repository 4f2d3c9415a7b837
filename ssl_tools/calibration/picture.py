"""Draws the bearings of voices against those of faces, before and after calibration."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ssl_core.geometry.pose import wrap_angle
from ssl_core.units import Array
from ssl_tools.calibration.array import misfit_deg


def draw_bearings(path: Path, bearings: dict[str, list[Array]]) -> None:
    figure = Figure((9, 4.2 * len(bearings)), layout="constrained")
    for row, (name, stages) in zip(figure.subplots(len(bearings), 2, squeeze=False), bearings.items(), strict=True):
        for axes, stage, azimuths, colour in zip(row, ("before", "after"), stages, ("C3", "C2"), strict=True):
            middle = np.angle(np.exp(1j * azimuths[:, 0]).mean())
            faces, voices = np.degrees(middle + wrap_angle(azimuths - middle)).T
            axes.plot(*[[faces.min() - 5, faces.max() + 5]] * 2, color="0.6", label="where they belong")
            axes.scatter(faces, voices, 10, colour, alpha=0.6, label="clear voices")
            title = f"{name}, {stage}: median misfit {misfit_deg(azimuths):.1f}°"
            axes.set(title=title, xlabel="azimuth of the face (°)", ylabel="azimuth of the voice (°)")
        row[1].legend()
    figure.savefig(path, format="png", dpi=100)
