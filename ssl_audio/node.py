"""audio_node: one array's audio in, `tdoa` out."""

from typing import Any

from std_msgs.msg import Bool

from ssl_audio.listener import Listener
from ssl_core.events import RobotSpeaking
from ssl_ros.audio import AUDIO_TYPES, AudioDecoder
from ssl_ros.audio.gstreamer import INFO_TYPE
from ssl_ros.messages import tdoa_message
from ssl_ros.spinning import spin
from ssl_ros.stage_node import StageNode
from ssl_ros.subscription import type_name
from ssl_tracking.msg import TdoaArray


class AudioNode(StageNode):
    def __init__(self) -> None:
        super().__init__("audio_node", ("audio",))
        self._array = self.choose_sensor("array", self.rig.arrays)
        self._listener = Listener(self.rig, self._array, self.settings, self.follow_frames(self._array), self.health)
        self._heard_until = 0
        self._publisher = self.create_publisher(TdoaArray, "tdoa", 50)
        self._decoder = AudioDecoder(self._array)
        self.listen(self._array.topic, AUDIO_TYPES, 200, self._on_audio, steady=True)
        self.listen(self._array.info_topic, [INFO_TYPE], 1, self._decoder.raw.note_info, steady=False)
        self.listen("robot_speaking", ["std_msgs/msg/Bool"], 10, self._on_robot_speaking, steady=False)

    def _on_audio(self, message: Any) -> None:
        chunk = self._decoder.decode(type_name(message), message, self.get_clock().now().nanoseconds)
        self._heard_until = self._array.captured(chunk.end)
        for block in self._listener.hear(chunk):
            self._publisher.publish(tdoa_message(block, self.rig.frame))
            self.note_delay(block.end)

    def _on_robot_speaking(self, message: Bool) -> None:
        # A Bool has no stamp, and the audio's own clock is the one that it is compared with.
        self._listener.note_robot(RobotSpeaking(self._heard_until, message.data))


def main() -> int:
    return spin(AudioNode)


if __name__ == "__main__":
    raise SystemExit(main())
