"""A map of everything that an array hears over a while, steady noise included."""

from dataclasses import dataclass

import numpy as np

from ssl_audio.frontend.geometry import Geometry
from ssl_audio.frontend.spectra import Framer
from ssl_audio.localization.imaging.field import Field
from ssl_audio.localization.imaging.grid import Grid
from ssl_audio.localization.imaging.imager import Effort, Imager
from ssl_audio.localization.imaging.peaks import Peak, PeakFinder
from ssl_core.config.settings import BEAMFORMERS, AudioSettings
from ssl_core.geometry.tdoa import shape_of
from ssl_core.units import Array

MOST_PEAKS = 8


@dataclass(frozen=True, eq=False)
class SoundMap:
    grid: Grid
    powers: Array  # at each of its points, as a share of the largest

    def levels_db(self, depth: float) -> Array:
        """From 0 down to −`depth`."""
        return 10 * np.log10(np.maximum(self.powers, 10 ** (-depth / 10)))


class Survey:
    """Sums the cross-spectral matrices of the blocks that it is given, so its memory does not grow with them."""

    def __init__(self, geometry: Geometry, framer: Framer, settings: AudioSettings, effort: Effort) -> None:
        self._settings, (microphones, _, shell) = settings, geometry
        self._method = settings.method if settings.method in BEAMFORMERS else "das"
        self._imager = Imager(geometry, framer, settings, effort)
        # From a bin's power to the mean square of the samples, for all the bins that it stands for.
        self._scale = len(framer.chosen) * framer.power_scale
        self._sum = np.zeros((len(self._imager.bins), len(microphones), len(microphones)), complex)
        self._snapshots = 0
        axes, compact = shape_of(microphones)
        self._may_stretch = compact and len(axes) < 3 and not (settings.frequency or shell)
        self.warning = self._imager.warning

    def add(self, spectra: Array) -> None:
        """One block (bins, frames, microphones)."""
        used = spectra[self._imager.bins]
        self._sum += used.transpose(0, 2, 1) @ used.conj()
        self._snapshots += spectra.shape[1]

    def clear(self) -> None:
        self._sum[:], self._snapshots = 0, 0

    @property
    def is_silent(self) -> bool:
        return not self._sum.any()

    def draw(self) -> SoundMap:
        powers = self._imager.draw(self._field(), self._method)
        return SoundMap(self._imager.grid, powers / max(powers.max(), 1e-30))

    def adapt(self) -> None:
        """Suits the grid to what was heard. On a far grid a near source is blurred, or split up by a sparse method."""
        field, imager, settings, stretch = self._field(), self._imager, self._settings, 1.0

        def first_look() -> list[Peak]:
            peaks = PeakFinder(imager, field, settings).find("music", imager.draw(field, "music"), MOST_PEAKS)
            return [peak for peak in peaks if peak.strength > max(one.strength for one in peaks) / 2]

        if self._may_stretch:  # real delays may be longer than any direction gives
            imager.focus(imager.closeness, settings.delay_margin)
            longest = max((np.linalg.norm(imager.grid.axes @ peak.direction) for peak in first_look()), default=0)
            stretch = max(float(longest) * settings.delay_margin, 1)
            imager.focus(imager.closeness, stretch)
        if not settings.focus and (peaks := first_look()):
            imager.focus(float(np.mean([1 / peak.distance for peak in peaks])), stretch)

    def sources(self, drawn: SoundMap) -> list[tuple[Peak, float]]:
        """The peaks, each with its level in dB below full scale, loudest first."""
        finder = PeakFinder(self._imager, self._field(), self._settings)
        peaks = finder.find(self._method, drawn.powers, MOST_PEAKS)
        levels = 10 * np.log10(self._scale * finder.levels(peaks) + 1e-30)
        return sorted(zip(peaks, levels.tolist(), strict=True), key=lambda source: -source[1])

    def _field(self) -> Field:
        return Field.of_matrix(self._sum / self._snapshots, self._snapshots, self._settings.source_count)
