"""audio_node: one array's audio in, `tdoa` out."""

from typing import Any

from std_msgs.msg import Bool

from ssl_audio.listener import Listener
from ssl_core.events import RobotSpeaking
from ssl_ros.decoding import AUDIO_TYPE, decode_audio
from ssl_ros.messages import tdoa_message
from ssl_ros.spinning import spin
from ssl_ros.stage_node import StageNode
from ssl_tracking.msg import Audio, TdoaArray


class AudioNode(StageNode):
    def __init__(self) -> None:
        super().__init__("audio_node", ("audio",))
        self._array = self.choose_sensor("array", self.rig.arrays)
        self._listener = Listener(self.rig, self._array, self.settings, self.follow_frames(self._array), self.health)
        self._heard_until = 0
        self._publisher = self.create_publisher(TdoaArray, "tdoa", 50)
        self.listen(self._array.topic, {AUDIO_TYPE: Audio}.get, 200, self._on_audio, steady=True)
        self.listen("robot_speaking", {"std_msgs/msg/Bool": Bool}.get, 10, self._on_robot_speaking, steady=False)

    def _on_audio(self, message: Any) -> None:
        chunk = decode_audio(self._array.name, message)
        self._heard_until = chunk.end
        for block in self._listener.hear(chunk):
            self._publisher.publish(tdoa_message(block, self.rig.frame))

    def _on_robot_speaking(self, message: Bool) -> None:
        # A Bool has no stamp, and the audio's own clock is the one that it is compared with.
        self._listener.note_robot(RobotSpeaking(self._heard_until, message.data))


def main() -> int:
    return spin(AudioNode)


if __name__ == "__main__":
    raise SystemExit(main())
