"""The sources in a map: where they are, which are real, and how loud."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ssl_audio.localization.imaging.field import Field, beam_powers
from ssl_audio.localization.imaging.grid import local_maxima
from ssl_audio.localization.imaging.imager import FARTHEST, Imager
from ssl_audio.localization.imaging.methods import SMOOTH, SPARSE
from ssl_audio.localization.imaging.search import Score, climb, clusters, refocus
from ssl_core.config.settings import AudioSettings
from ssl_core.units import Array

SPARE_PEAKS = 2  # tried beyond those wanted, since a side lobe may be higher than a faint source
FAINTEST = 0.2  # of the greatest strength
CLUSTER = 0.3  # beam widths
SAME_SOURCE = 0.05  # beam widths
LEVEL_MISMATCH = 0.002  # share of a source that its steering vector misses

Place = tuple[Array, float]  # direction and closeness


@dataclass(frozen=True, eq=False)
class Peak:
    direction: Array  # in the array's axes
    closeness: float  # 1 / range; 0 for the far field
    distance: float  # m; infinite where the array cannot tell it from the far field
    strength: float  # 0 to 1: how much of the band it explains that stronger peaks do not


class PeakFinder:
    def __init__(self, imager: Imager, field: Field, settings: AudioSettings) -> None:
        self._imager, self._grid, self._field = imager, imager.grid, field
        self._given, self._least = settings.source_count, settings.min_strength

    def find(self, method: str, powers: Array, most: int) -> list[Peak]:
        """As many as `audio.source_count` says, or else up to `most` that each explain something new."""
        tried = (self._given or most) + SPARE_PEAKS
        places = self._in_sparse(powers, tried) if method in SPARSE else self._in_smooth(method, powers, tried)
        peaks = [
            Peak(direction, closeness, 1 / closeness if closeness * self._imager.farthest > 1 else math.inf, strength)
            for (direction, closeness), strength in zip(places, self._strengths(places), strict=True)
        ]
        least = max([self._least, *(FAINTEST * peak.strength for peak in peaks)])
        clear = [peak for peak in peaks if peak.strength > least]
        return (clear + [peak for peak in peaks if peak not in clear])[: self._given] if self._given else clear[:most]

    def levels(self, peaks: list[Peak]) -> Array:
        """Each one's power at a microphone, as the mean over the frequencies: the level correction of Csóka 17."""
        field = self._field
        columns = self._columns([(peak.direction, peak.closeness) for peak in peaks]).astype(complex)
        rows = columns.conj().transpose(0, 2, 1)
        # Where the array cannot tell two peaks apart, a plain pseudo-inverse would make both huge.
        loading = (LEVEL_MISMATCH + field.noise)[:, None, None] * np.eye(len(peaks))
        amplitudes = np.linalg.solve(rows @ columns + loading, rows @ field.factor())
        return field.power @ (np.abs(amplitudes) ** 2).sum(axis=2) / columns.shape[1]

    def _in_smooth(self, method: str, powers: Array, most: int) -> list[Place]:
        def score(directions: Array, closeness: Array | float) -> Array:
            return SMOOTH[method](self._field, self._imager.steering.vectors(directions, closeness))

        places: list[Place] = []
        for direction in self._grid.directions[local_maxima(powers, self._grid.neighbours)[:most]]:
            place = self._refine(score, direction, self._imager.closeness)
            apart = [np.linalg.norm(self._grid.axes @ (place[0] - other)) for other, _ in places]
            places += [place] if min(apart, default=math.inf) > SAME_SOURCE * self._imager.beam else []
        return sorted(places, key=lambda place: -score(place[0][None], place[1])[0])

    def _in_sparse(self, powers: Array, most: int) -> list[Place]:
        """Each is then moved, in turn and twice over, to where it explains the most that the others leave."""
        radius = max(CLUSTER * self._imager.beam, 1.6 * self._grid.step)
        rough = [(direction, self._imager.closeness) for direction in clusters(powers, self._grid, radius, most)]
        unheard = np.equal(self._strengths(rough), 0)
        places = [rough[index] for index in np.argsort(unheard, kind="stable")[: max(np.sum(~unheard), self._given)]]
        for index in list(range(len(places))) * 2:
            others = self._columns(places[:index] + places[index + 1 :])
            span = np.linalg.svd(others, full_matrices=False)[0]  # NumPy 1.21 has no QR of a stack
            places[index] = self._refine(partial(self._fit, span), *places[index])
        return places

    def _fit(self, others: Array, directions: Array, closeness: Array | float) -> Array:
        """The power that each place explains beyond the other sources, whose orthonormal span is `others`."""
        vectors = self._imager.steering.vectors(directions, closeness)
        vectors -= others @ (others.conj().transpose(0, 2, 1) @ vectors)
        return beam_powers(self._field.source_factor(), _unit(vectors))

    def _refine(self, score: Score, direction: Array, closeness: float) -> Place:
        """Direction and range in turn. A change of focus may move the peak, which is then sought more widely."""
        imager, grid = self._imager, self._grid
        direction = climb(score, grid, direction, closeness, grid.step, 3)
        focused = refocus(score, direction, imager.nearest) if imager.farthest > imager.nearest else closeness
        if abs(focused - closeness) * imager.farthest < FARTHEST / 2:
            return climb(score, grid, direction, focused, grid.step / 4, 5), focused
        direction = climb(score, grid, direction, focused, max(grid.step, imager.beam / 3), 8)
        return direction, refocus(score, direction, imager.nearest)

    def _strengths(self, places: list[Place]) -> list[float]:
        """A frequency votes for a place if what is new in its steering vector lies among the sources.

        So a side lobe gets no vote: what is new in it is not the source that it stems from.
        """
        field, columns, strengths = self._field, self._columns(places), []
        chance = (1 + 2 * field.counts / columns.shape[1]) / 3
        for index in range(len(places)):
            new = _unit(columns[..., index : index + 1])
            fit = (np.abs((new.conj() * field.sources).sum(axis=1)) ** 2).sum(axis=1)
            strengths.append(min(float(field.weights @ np.maximum((fit - chance) / (1 - chance), 0)), 1.0))
            if strengths[-1] > self._least:
                columns = columns - new * (new.conj() * columns).sum(axis=1, keepdims=True)
        return strengths

    def _columns(self, places: list[Place]) -> Array:
        directions = np.reshape([direction for direction, _ in places], (-1, 3))
        return self._imager.steering.vectors(directions, np.array([closeness for _, closeness in places]))


def _unit(vectors: Array) -> Array:
    """Of length 1 over the microphones, unless next to nothing is left of them."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 0.1)
