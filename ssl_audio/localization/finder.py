"""What a way of finding sources is, and which one the settings ask for."""

from typing import Protocol

from ssl_audio.ego_noise.parts import Body
from ssl_audio.frontend.geometry import Geometry
from ssl_audio.frontend.spectra import Framer
from ssl_audio.localization.pairwise import PairwiseFinder
from ssl_audio.localization.steered.finder import SteeredFinder
from ssl_core.config.settings import BEAMFORMERS, AudioSettings
from ssl_core.geometry.tdoa import COMPACT_APERTURE, aperture, spacings
from ssl_core.health import Health
from ssl_core.types.measurements import Source
from ssl_core.units import Array


class Finder(Protocol):
    settings: AudioSettings  # those that are not fixed may be replaced at any time

    def find(self, spectra: Array, turning: bool, echo: Array | None = None) -> list[Source]:
        """From one block (bins, frames, microphones), strongest first. `echo` is what was cancelled from it."""


def make_finder(
    geometry: Geometry, framer: Framer, settings: AudioSettings, health: Health, body: Body | None
) -> Finder:
    """Each gives the delays that it measures, but a beamformer's are always those of a free field."""
    if settings.method in BEAMFORMERS:
        from ssl_audio.localization.imaging.finder import ImagingFinder  # its solvers take 20 MB

        finder = ImagingFinder(geometry, framer, settings)
        if finder.warning:
            health.fault("aliasing", finder.warning)
        return finder
    microphones, speed, shell = geometry
    if settings.method == "steered" and aperture(microphones) <= COMPACT_APERTURE:
        return SteeredFinder(geometry, framer, settings, body)
    return PairwiseFinder(shell.longest_delays() if shell else spacings(microphones) / speed, framer, settings)
