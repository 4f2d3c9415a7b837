"""capture_node: a sound card in, `<array>/audio` out."""

import ssl_ros.runtime.one_thread  # noqa: F401

# isort: split

import time
from array import array
from collections.abc import Callable
from contextlib import closing

from ssl_audio.frontend.sound_card import SoundCard
from ssl_ros.conversions.messages import header
from ssl_ros.nodes.stage_node import StageNode
from ssl_ros.runtime.looping_node import CHORE_SLACK
from ssl_ros.spinning import spin
from ssl_tracking.msg import Audio


class CaptureNode(StageNode):
    def __init__(self) -> None:
        super().__init__("capture_node", ())
        self._array = self.choose_sensor("array", self.rig.arrays)
        self._card = SoundCard(self._array, self.health)
        self._publisher = self.create_publisher(Audio, self._array.topic, 200)
        self.alarm = 0.0  # the node waits in `work`, for the card

    def serve(self, stopped: Callable[[], bool]) -> None:
        with closing(self._card):
            super().serve(stopped)

    def work(self) -> None:
        if not self.may_sense:
            self._card.close()
            time.sleep(CHORE_SLACK)
        elif block := self._card.read(CHORE_SLACK):
            samples, age = block
            self._publisher.publish(
                Audio(
                    header=header(self.now() - age, self._array.parent or ""),
                    sample_rate=self._card.rate,
                    channels=self._array.channel_count,
                    encoding="F32LE",
                    data=array("B", samples),
                )
            )


def main() -> int:
    return spin(CaptureNode, CaptureNode.serve)
