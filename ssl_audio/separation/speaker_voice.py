"""One unbroken stream of whoever has the floor."""

from collections.abc import Iterator

from ssl_audio.separation.frames import Analysis
from ssl_audio.separation.voice_stream import VoiceStream
from ssl_core.config.rig import MicrophoneArray
from ssl_core.config.settings import VoiceSettings
from ssl_core.types.estimates import Estimate
from ssl_core.types.events import AudioChunk
from ssl_core.types.measurements import AudioBlock
from ssl_core.units import Array


class SpeakerVoice:
    def __init__(self, array: MicrophoneArray, speed: float, settings: VoiceSettings) -> None:
        self._analysis, self._stream = Analysis(array, speed), VoiceStream(settings)
        self.speaker: Estimate | None = None

    def push(self, chunk: AudioChunk, block: AudioBlock | None) -> Iterator[tuple[int, Array]]:
        """Pieces of 16-bit samples with their stamps. The latest `block` says where the array is."""
        for frame in self._analysis.push(chunk):
            if self.speaker and block:
                target = block.pose.to_child(self.speaker.position)
                yield frame.stamp, self._stream.listen(frame, self.speaker.id, target)
            else:
                yield frame.stamp, self._stream.overhear(frame)
