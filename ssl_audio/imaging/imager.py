"""Draws a map of a sound field by any beamformer, and finds the sources in it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ssl_audio.imaging.field import Field, beam_powers
from ssl_audio.imaging.grid import Grid, count_for, local_maxima, step_for
from ssl_audio.imaging.methods import SMOOTH, SPARSE, music
from ssl_audio.imaging.peaks import Score, climb, clusters, refocus
from ssl_audio.imaging.steering import Steering, aliasing_limit
from ssl_core.errors import InputError
from ssl_core.settings import AudioSettings
from ssl_core.tdoa import aperture, spanned_axes
from ssl_core.units import Array

FARTHEST = 5  # times aperture² / wavelength: no range is given beyond
NEAREST = 1.0  # apertures
SPARE_PEAKS = 2  # tried beyond those wanted, since a side lobe may be higher than a faint source
FAINTEST = 0.2  # of the greatest strength
CLUSTER = 0.3  # beam widths
SAME_SOURCE = 0.05  # beam widths
LEVEL_MISMATCH = 0.002  # share of a source that its steering vector misses

Place = tuple[Array, float]  # direction and closeness


@dataclass(frozen=True)
class Effort:
    """How much work a map may take."""

    coarsest_step: float  # rad
    steps_per_beam: float
    most_points: int
    most_entries: int  # of the steering table: frequencies × microphones × points
    most_sparse_frequencies: int


LIVE = Effort(math.radians(9), 3, 3000, 2_000_000, 8)
THOROUGH = Effort(math.radians(1.5), 8, 33_000, 12_000_000, 32)


@dataclass(frozen=True, eq=False)
class Peak:
    direction: Array  # in the array's axes
    closeness: float  # 1 / range; 0 for the far field
    distance: float  # m; infinite where the array cannot tell it from the far field
    strength: float  # 0 to 1: how much of the band it explains that stronger peaks do not


class Imager:
    def __init__(
        self, microphones: Array, speed: float, frequencies: Array, settings: AudioSettings, effort: Effort
    ) -> None:
        """It uses only the `bins` among `frequencies` that its grid can resolve and `effort` allows."""
        if settings.method == "music" and settings.source_count >= len(microphones):
            raise InputError(f"with {len(microphones)} microphones, music finds at most {len(microphones) - 1} sources")
        self._settings, width, axes = settings, aperture(microphones), len(spanned_axes(microphones))
        step = min(
            speed / frequencies[-1] / width / effort.steps_per_beam, effort.coarsest_step / (3 if axes == 1 else 1)
        )
        count = settings.grid_points or min(count_for(axes, step), effort.most_points)
        self.grid = Grid(microphones, count)
        resolved = max(int(np.sum(frequencies * width * step_for(axes, count) <= speed / 2)), 1)
        most = effort.most_entries // (count * len(microphones))
        most = min(most, effort.most_sparse_frequencies) if settings.method in SPARSE else most
        used = max(min(resolved, most), 1)
        self.bins = ((np.arange(used) + 0.5) * resolved / used).astype(int)
        self._steering_at = lambda stretch: Steering(microphones, speed / stretch, frequencies[self.bins])
        wavelength = speed / frequencies[self.bins[-1]]
        self._beam = min(wavelength / width, 1)  # rad
        self._farthest = FARTHEST * width**2 / wavelength if len(microphones) > axes + 2 else 0.0
        self._nearest = max(NEAREST * width, 0.5)
        limit = aliasing_limit(microphones, speed)
        self.warning = ""
        if frequencies[0] > limit:
            self.warning = f"{frequencies[0]:.0f} Hz is above the array's aliasing limit, {limit:.0f} Hz: expect ghosts"
        self.focus(1 / settings.focus if settings.focus else 0.0)

    def focus(self, closeness: float, stretch: float = 1.0) -> None:
        """Puts the grid's points at a range of 1 / `closeness`, and makes all delays `stretch` times as long."""
        self.steering = self._steering_at(stretch)
        self.closeness, self._table = closeness, self.steering.vectors(self.grid.directions, closeness)

    def draw(self, field: Field, method: str) -> Array:
        """A power for each point of the grid."""
        if method in SPARSE:
            return SPARSE[method](field, self._table, self.grid.neighbours)
        return SMOOTH[method](field, self._table)

    def peaks(self, field: Field, method: str, powers: Array, most: int) -> list[Peak]:
        """As many as `audio.source_count` says, or else up to `most` that each explain something new."""
        given = self._settings.source_count
        tried = (given or most) + SPARE_PEAKS
        if method in SPARSE:
            directions = clusters(powers, self.grid, max(CLUSTER * self._beam, 1.6 * self.grid.step), tried)
        else:
            directions = list(self.grid.directions[local_maxima(powers, self.grid.neighbours)[:tried]])
        places: list[Place] = []
        if method in SPARSE:
            rough = [(direction, self.closeness) for direction in directions]
            places = [place for place, strength in zip(rough, self._strengths(field, rough), strict=True) if strength]
            places += [place for place in rough if not any(place is kept for kept in places)][
                : max(given - len(places), 0)
            ]
            for index in list(range(len(places))) * 2:
                others = self._columns(places[:index] + places[index + 1 :])
                places[index] = self._refine(partial(self._fit, field, np.linalg.qr(others)[0]), *places[index])
        else:
            score = partial(self._score, field, method)
            for direction in directions:
                place = self._refine(score, direction, self.closeness)
                if all(
                    np.linalg.norm(self.grid.axes @ (place[0] - one)) > SAME_SOURCE * self._beam for one, _ in places
                ):
                    places.append(place)
            places.sort(key=lambda place: -score(place[0][None], place[1])[0])
        peaks = [
            Peak(direction, closeness, 1 / closeness if closeness * self._farthest > 1 else math.inf, strength)
            for (direction, closeness), strength in zip(places, self._strengths(field, places), strict=True)
        ]
        least = max(self._settings.min_strength, FAINTEST * max((peak.strength for peak in peaks), default=0))
        clear = [peak for peak in peaks if peak.strength > least]
        return (clear + [peak for peak in peaks if peak not in clear])[:given] if given else clear[:most]

    def _refine(self, score: Score, direction: Array, closeness: float) -> Place:
        """Direction and range in turn. A change of focus may move the peak, which is then sought more widely."""
        direction = climb(score, self.grid, direction, closeness, self.grid.step, 3)
        if self._farthest <= self._nearest:
            return climb(score, self.grid, direction, closeness, self.grid.step / 4, 5), closeness
        focused = refocus(score, direction, self._nearest)
        if abs(focused - closeness) * self._farthest < FARTHEST / 2:
            return climb(score, self.grid, direction, focused, self.grid.step / 4, 5), focused
        direction = climb(score, self.grid, direction, focused, max(self.grid.step, self._beam / 3), 8)
        return direction, refocus(score, direction, self._nearest)

    def _fit(self, field: Field, others: Array, directions: Array, closeness: Array | float) -> Array:
        """The power that each place explains beyond the other sources, whose orthonormal span is `others`."""
        vectors = self.steering.vectors(directions, closeness)
        vectors -= others @ (others.conj().transpose(0, 2, 1) @ vectors)
        return beam_powers(
            field.source_factor(), vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 0.1)
        )

    def levels(self, field: Field, peaks: list[Peak]) -> Array:
        """Each peak's power at one microphone, as the mean over the frequencies: the level correction of Csóka 17."""
        columns = self._columns([(peak.direction, peak.closeness) for peak in peaks]).astype(complex)
        rows = columns.conj().transpose(0, 2, 1)
        # Where the array cannot tell two peaks apart, a plain pseudo-inverse would make both huge.
        loading = (LEVEL_MISMATCH + field.noise)[:, None, None] * np.eye(len(peaks))
        amplitudes = np.linalg.solve(rows @ columns + loading, rows @ field.factor())
        return field.power @ (np.abs(amplitudes) ** 2).sum(axis=2) / columns.shape[1]

    def _score(self, field: Field, method: str, directions: Array, closeness: Array | float) -> Array:
        return SMOOTH.get(method, music)(field, self.steering.vectors(directions, closeness))

    def _columns(self, places: list[Place]) -> Array:
        directions = np.reshape([direction for direction, _ in places], (-1, 3))
        return self.steering.vectors(directions, np.array([closeness for _, closeness in places]))

    def _strengths(self, field: Field, places: list[Place]) -> list[float]:
        """A frequency votes for a place if what is new in its steering vector lies among the sources.

        So a side lobe gets no vote: what is new in it is not the source that it stems from.
        """
        columns, strengths = self._columns(places), []
        chance = (1 + 2 * field.counts / columns.shape[1]) / 3
        for index in range(len(places)):
            new = columns[..., index : index + 1]
            length = np.linalg.norm(new, axis=1, keepdims=True)
            new = new / np.maximum(length, 0.1)
            fit = (np.abs((new.conj() * field.sources).sum(axis=1)) ** 2).sum(axis=1)
            strengths.append(float(field.weights @ np.clip((fit - chance) / (1 - chance), 0, 1)))
            if strengths[-1] > self._settings.min_strength:
                columns = columns - new * (new.conj() * columns).sum(axis=1, keepdims=True)
        return strengths
