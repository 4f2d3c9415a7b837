"""What a way of finding sources is, and which one the settings ask for."""

from typing import Protocol

from ssl_audio.body.parts import Body
from ssl_audio.geometry import Geometry
from ssl_audio.pairwise import PairwiseFinder
from ssl_audio.spectra import Framer
from ssl_audio.steered.finder import SteeredFinder
from ssl_core.health import Health
from ssl_core.measurements import Source
from ssl_core.settings import BEAMFORMERS, AudioSettings
from ssl_core.tdoa import COMPACT_APERTURE, aperture, spacings
from ssl_core.units import Array


class Finder(Protocol):
    def find(self, spectra: Array, turning: bool, echo: Array | None = None) -> list[Source]:
        """From one block (bins, frames, microphones), strongest first. `echo` is what was cancelled from it."""


def make_finder(
    geometry: Geometry, framer: Framer, settings: AudioSettings, health: Health, body: Body | None
) -> Finder:
    """Each gives the delays that it measures, but a beamformer's are always those of a free field."""
    if settings.method in BEAMFORMERS:
        from ssl_audio.imaging.finder import ImagingFinder  # its solvers take 20 MB

        finder = ImagingFinder(geometry, framer, settings)
        if finder.warning:
            health.fault("aliasing", finder.warning)
        return finder
    microphones, speed, shell = geometry
    if settings.method == "steered" and aperture(microphones) <= COMPACT_APERTURE:
        return SteeredFinder(geometry, framer, settings, body)
    return PairwiseFinder(shell.longest_delays() if shell else spacings(microphones) / speed, framer, settings)
