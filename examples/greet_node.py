"""Greets whoever arrives, and answers only what is said to the robot: `events` and `transcripts` in, `say` out.

Launch the tracker with transcribe:=openai/whisper-base.
"""

from rclpy.node import Node
from std_msgs.msg import String

from ssl_ros.spinning import spin
from ssl_tracking.msg import PersonEvent, Utterance


class Greeter(Node):
    def __init__(self) -> None:
        super().__init__("greeter")
        self._say = self.create_publisher(String, "say", 10)
        self.create_subscription(PersonEvent, "events", self._on_event, 10)
        self.create_subscription(Utterance, "transcripts", self._on_words, 10)

    def _on_event(self, message: PersonEvent) -> None:
        if message.event == PersonEvent.ARRIVED:
            self._say.publish(String(data=f"Hello, visitor {message.id}."))
        elif message.event == PersonEvent.LEFT:
            self._say.publish(String(data=f"Goodbye, visitor {message.id}."))

    def _on_words(self, message: Utterance) -> None:
        if message.text and message.addressed > 0.5:  # false for NaN: someone out of view
            self._say.publish(String(data=f"Visitor {message.id}, you said: {message.text}"))


if __name__ == "__main__":
    raise SystemExit(spin(Greeter))
