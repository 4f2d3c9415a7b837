"""Which places in an array's axes are the robot's own body, as log odds for each place that sound comes from.

Gears, footfalls and a loudspeaker come and go, so they are not steady noise. A place becomes a part if its sound is dry
and comes from within 25 cm or steeply, or if it is no speech and keeps its place while the array turns. Its sources are
dropped, and it is whitened while it sounds. This needs an array with a `parent`: near a device on a desk, a voice is
more likely a person's.
"""

import math
from dataclasses import dataclass

import numpy as np

from ssl_audio.ego_noise.nearness import Nearness
from ssl_audio.ego_noise.part_whitener import PartWhitener
from ssl_audio.ego_noise.wave import Wave
from ssl_core.geometry.pose import Pose
from ssl_core.odds import clamp
from ssl_core.types.measurements import Source
from ssl_core.units import Array

SAME_PLACE = 0.09  # between two wavefront vectors
WORTH_WEIGHING = 0.1  # a source's strength
EVEN_DRYNESS, DRYNESS_SLOPE = 9.0, 0.6  # dB that people and parts reach equally often; log odds for each dB
EVEN_CLOSENESS = 2.2  # 1/m
GAIN_SIGMA, SHELL_GAIN_SIGMA = 0.035, 0.4  # by which a microphone's level is off for other reasons than nearness
STEEP, STEEP_SLOPE = 0.4, 12.0  # cosine of the elevation that nobody speaks from; log odds for each unit below it
MOST_EVIDENCE = 2.0  # log odds from one block
TELLING_TURN = 0.15  # by which a sound in the room would have moved across the array
KEPT_PLACE = 2.0  # log odds for not having done so
NO_SPEECH = 0.33  # probability
FAR, SUSPECT, SURE = -4.0, 0.5, 5.0  # log odds
MEMORY = 3.0  # s of silence after which a place that is no part is forgotten
FAR_REST = 0.5  # s before a place that is far is weighed again
MOST_PARTS = 3
RINGING = 0.35  # s for which a part counts as sounding after it was last plain


@dataclass(eq=False)
class Place:
    vector: list[float]  # of its wavefront, along the array's axes
    heard_at: float
    near: float = 0.0  # log odds
    kept: float = 0.0  # log odds from keeping its place
    weighed_at: float = 0.0
    rotation: Array | None = None  # of the array, when that last counted
    whitener: PartWhitener | None = None

    @property
    def log_odds(self) -> float:
        return SURE if self.whitener else max(self.near, self.kept + self.near / 4)


class Body:
    """A part is near, or it is no speech and keeps its place while the array turns.

    So someone whom the head follows stays a person, and so does someone in a room without echoes.
    """

    def __init__(self, microphones: Array, axes: Array, on_shell: bool, block: float) -> None:
        """`axes` are those along which the array tells directions apart, and `block` is in seconds."""
        self._offsets, self._axes, self._block = microphones - microphones.mean(axis=0), axes, block
        # Two microphones cannot tell nearness from the shadow of something between them that the rig does not know.
        self._gain_sigma = SHELL_GAIN_SIGMA if on_shell else GAIN_SIGMA if len(microphones) > 2 else math.inf
        self._places: list[Place] = []
        self._sounding: Place | None = None
        self._now, self._pose = 0.0, Pose()

    @property
    def parts(self) -> list[Place]:
        return [place for place in self._places if place.whitener]

    def sounding(self, spectra: Array) -> PartWhitener | None:
        """Once a block (bins, frames, microphones): of the part that fills most of it, or that still rings."""
        self._now += self._block
        self._places = [one for one in self._places if one.whitener or self._now - one.heard_at < MEMORY]
        shares = {place: place.whitener.share_of(spectra) for place in self._places if place.whitener}
        loudest = max(shares, key=shares.__getitem__, default=None)
        if loudest and loudest.whitener and loudest.whitener.sounds:
            self._sounding, loudest.heard_at = loudest, self._now
        elif self._sounding and self._now - self._sounding.heard_at > RINGING:
            self._sounding = None
        return self._sounding.whitener if self._sounding else None

    def owns(self, source: Source, wave: Wave) -> bool:
        """Whether a source is probably the body's."""
        place = self._place_of(heard := self._vector(source))
        if source.strength < WORTH_WEIGHING or (place and place is self._sounding):
            return bool(place and (place is self._sounding or place.near > SUSPECT))
        if place is None:
            self._places.append(place := Place(heard, self._now))
        place.heard_at = self._now
        if place.near <= FAR and place.log_odds < SUSPECT and self._now - place.weighed_at < FAR_REST:
            return False
        nearness = wave.nearness(levers := self._offsets.dot(np.dot(heard, self._axes)))
        evidence = self._evidence(heard, levers, nearness)
        place.near, place.weighed_at = min(max(place.near + evidence, FAR), SURE), self._now
        if evidence > 0:
            place.vector = [(old + new) / 2 for old, new in zip(place.vector, heard, strict=True)]
        if place.log_odds >= SURE and not place.whitener:
            place.whitener, self._sounding = wave.whitener(levers, nearness.closeness, self._block), place
            if len(self.parts) > MOST_PARTS:
                self._places.remove(min(self.parts, key=lambda part: part.heard_at))
        return place is self._sounding or (place.near > SUSPECT and evidence > -MOST_EVIDENCE)

    def note_turn(self, sources: list[Source], pose: Pose) -> None:
        """Takes a block's other sources, once the speech detector has heard them."""
        self._pose = pose
        for source in sources if self._places else ():
            if source.speech is None or source.strength < WORTH_WEIGHING:
                continue
            if (place := self._place_of(self._vector(source))) is None:
                continue
            if source.speech > NO_SPEECH or place.rotation is None:
                place.rotation, place.kept = pose.rotation, place.kept * (source.speech <= 0.5)
                continue
            in_room = pose.rotation.T @ place.rotation @ source.direction
            if np.linalg.norm(self._axes @ (in_room - source.direction)) > TELLING_TURN:
                place.rotation, place.kept = pose.rotation, place.kept + KEPT_PLACE

    def _place_of(self, vector: list[float]) -> Place | None:
        near = [place for place in self._places if math.dist(place.vector, vector) < SAME_PLACE]
        return max(near, key=lambda place: place.log_odds, default=None)

    def _vector(self, source: Source) -> list[float]:
        assert source.direction is not None
        return self._axes.dot(source.direction).tolist()

    def _evidence(self, vector: list[float], levers: Array, nearness: Nearness) -> float:
        """Both must hold: an echoless room makes anyone dry, and unequal microphones make anyone seem near."""
        sigma = self._gain_sigma / (math.hypot(*levers.tolist()) + 1e-6)
        close = nearness.closeness - EVEN_CLOSENESS - sigma
        if len(self._axes) == 2 and max(map(abs, self._axes.dot(self._pose.rotation[2]).tolist())) < STEEP:
            close = max(close, STEEP_SLOPE * (STEEP - math.hypot(*vector)))
        return clamp(min(close, DRYNESS_SLOPE * (nearness.dryness - EVEN_DRYNESS)), MOST_EVIDENCE)
