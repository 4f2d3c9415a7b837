"""A grid and a steering table that suit an array, and the map that any beamformer draws on them."""

import math
from dataclasses import dataclass

import numpy as np

from ssl_audio.frontend.geometry import Geometry
from ssl_audio.frontend.spectra import Framer
from ssl_audio.frontend.steering import Steering, aliasing_limit
from ssl_audio.localization.imaging.field import Field
from ssl_audio.localization.imaging.grid import Grid, count_for
from ssl_audio.localization.imaging.methods import SMOOTH, SPARSE
from ssl_core.config.settings import AudioSettings
from ssl_core.geometry.tdoa import aperture, spanned_axes
from ssl_core.units import Array

FARTHEST = 5  # times aperture² / wavelength: no range is given beyond
NEAREST = 0.5  # m, and no less than the aperture


@dataclass(frozen=True)
class Effort:
    """How much work a map may take."""

    coarsest_step: float  # rad; a third of it for a straight array, whose grid costs next to nothing
    steps_per_beam: float
    most_points: int
    most_entries: int  # of the steering table: frequencies × microphones × points
    most_sparse_frequencies: int


LIVE = Effort(math.radians(9), 3, 3000, 2_000_000, 8)
THOROUGH = Effort(math.radians(1.5), 8, 33_000, 12_000_000, 32)


class Imager:
    def __init__(self, geometry: Geometry, framer: Framer, settings: AudioSettings, effort: Effort) -> None:
        self._geometry = microphones, speed, shell = geometry
        frequencies = framer.frequencies[framer.chosen]
        width, axes = aperture(microphones), len(spanned_axes(microphones))
        step = min(
            speed / frequencies[-1] / width / effort.steps_per_beam, effort.coarsest_step / (3 if axes == 1 else 1)
        )
        self.grid = Grid(microphones, settings.grid_points or min(count_for(axes, step), effort.most_points))

        # Of the frequencies whose beams cannot slip between the grid's points, as many as the effort allows.
        resolved = max(int(np.sum(frequencies * width * self.grid.step <= speed / 2)), 1)
        used = min(resolved, max(effort.most_entries // (len(self.grid.directions) * len(microphones)), 1))
        used = min(used, effort.most_sparse_frequencies) if settings.method in SPARSE else used
        self.bins = framer.chosen[((np.arange(used) + 0.5) * resolved / used).astype(int)]
        self._frequencies = framer.frequencies[self.bins]

        wavelength = speed / self._frequencies[-1]
        self.beam = min(wavelength / width, 1)  # rad
        self.nearest = max(NEAREST, width)
        self.farthest = FARTHEST * width**2 / wavelength if len(microphones) > axes + 2 and not shell else 0.0
        self.warning = ""
        if frequencies[0] > (limit := aliasing_limit(microphones, speed)):
            self.warning = f"{frequencies[0]:.0f} Hz is above the array's aliasing limit, {limit:.0f} Hz: expect ghosts"
        self.focus(1 / settings.focus if settings.focus else 0.0)

    def focus(self, closeness: float, stretch: float = 1.0) -> None:
        """Puts the grid's points at a range of 1 / `closeness`, and makes all delays `stretch` times as long."""
        microphones, speed, shell = self._geometry
        self.steering = Steering(microphones, speed / stretch, self._frequencies, shell)
        self.closeness, self._table = closeness, self.steering.vectors(self.grid.directions, closeness)

    def draw(self, field: Field, method: str) -> Array:
        """A power for each point of the grid."""
        if method in SPARSE:
            return SPARSE[method](field, self._table, self.grid.neighbours)
        return SMOOTH[method](field, self._table)
