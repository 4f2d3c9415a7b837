"""One stream of speech, from whoever it is pointed at."""

from collections.abc import Sequence

from ssl_audio.separation.beam import Beam
from ssl_audio.separation.frames import Frame, Synthesis
from ssl_core.config.settings import VoiceSettings
from ssl_core.units import Array


class VoiceStream:
    def __init__(self, settings: VoiceSettings) -> None:
        self._adaptive = settings.beamformer == "mvdr"
        self._synthesis = Synthesis()
        self._beam: Beam | None = None
        self._id = 0

    def prepare(self, frame: Frame, track_id: int) -> None:
        """With a frame from before the track spoke."""
        self._beam_for(frame, track_id).prepare(frame.spectra)

    def listen(self, frame: Frame, track_id: int, target: Array, rivals: Sequence[Array] = ()) -> Array:
        """The next samples of the track at `target`, in the array's axes. `rivals` are others who are talking."""
        return self._synthesis.add(self._beam_for(frame, track_id).filter(frame.spectra, target, rivals))

    def _beam_for(self, frame: Frame, track_id: int) -> Beam:
        # What the old beam has learnt as noise is the new speaker.
        if self._beam is None or track_id != self._id or frame.acoustics is not self._beam.acoustics:
            self._beam, self._id = Beam(frame.acoustics, self._adaptive), track_id
        return self._beam

    def overhear(self, frame: Frame) -> Array:
        """The next samples of one microphone, so that the words before a track is confirmed are not lost."""
        return self._synthesis.add(frame.spectra[:, 0])

    def fade_out(self, frame: Frame) -> Array:
        return self._synthesis.add(0 * frame.spectra[:, 0])
