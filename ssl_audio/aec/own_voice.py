"""Decides between cancelling the robot's voice and not listening while it speaks."""

from ssl_audio.aec.canceller import Canceller
from ssl_audio.aec.flag import SpeakingFlag
from ssl_core.config.rig import MicrophoneArray
from ssl_core.config.settings import AudioSettings
from ssl_core.health import Health
from ssl_core.units import SECOND, to_stamp

SILENT_PLAYBACK = 2 * SECOND  # while the flag is up, before that is warned of
SENTENCE_GAP = 5 * SECOND  # for which playback that was heard vouches for the flag


class OwnVoice:
    def __init__(self, array: MicrophoneArray, settings: AudioSettings, health: Health) -> None:
        self._array, self._health, self._ringing = array, health, to_stamp(settings.robot_echo)
        self.canceller = Canceller(array, health)
        self.flag = SpeakingFlag(settings.longest_robot_speech, health)
        self._muted_for = 0

    def retune(self, settings: AudioSettings) -> None:
        self._ringing, self.flag.longest = to_stamp(settings.robot_echo), settings.longest_robot_speech

    def drowns(self, start: int, end: int) -> bool:
        """Whether the audio between two stamps holds the robot's voice uncancelled. To be asked for every block."""
        flagged = self.flag.was_up(start - self._ringing, end)
        played_at, unsettled_at = self.canceller.played_at, self.canceller.unsettled_at
        if played_at is not None and abs(end - played_at) < SENTENCE_GAP:
            self._muted_for = 0
            return unsettled_at is not None and start <= unsettled_at <= end + SECOND
        self._muted_for = self._muted_for + end - start if flagged else 0
        if self._array.has_playback and self._muted_for > SILENT_PLAYBACK:
            array = self._array
            name = f"playback_topic '{array.playback_topic}'" if array.playback_topic else None
            self._health.fault(
                "silent playback",
                f"robot_speaking is true, but {name or f'playback_channel {array.playback_channel}'} is silent; "
                "nobody is heard while the robot speaks",
            )
        return flagged
