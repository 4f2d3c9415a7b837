"""Plays a recording through the nodes, as separate processes over DDS, and collects what they publish."""

import json
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ssl_core.errors import InputError
from ssl_core.estimates import Estimates
from ssl_core.health import Health
from ssl_core.settings import DECLARED, Settings
from ssl_core.units import to_stamp
from ssl_ros.diagnostics import FAULT_PREFIX
from ssl_ros.graph import NodeSpec, node_environment, nodes_for
from ssl_ros.messages import read_tracks
from ssl_tools.inputs.recording import Recording
from ssl_tools.live.player import Player
from ssl_tracking.msg import TrackArray

PRIVATE_DOMAINS = range(60, 101)


class LiveRun:
    def __init__(self, recording: Recording, rig_file: Path, settings: Settings) -> None:
        self._recording = recording
        self._parameters = {"rig": str(rig_file.resolve())} | {key: settings.get(key) for key in DECLARED}
        self._nodes = nodes_for(recording.rig)
        self.health = {spec.sensor: Health() for spec in self._nodes}

    def estimates(self) -> Iterator[Estimates]:
        """As the fusion node publishes them, in the recording's own time."""
        # Played data must never reach a real robot: it stays on this machine, and by default in a domain of its own.
        os.environ.update(node_environment(), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        os.environ.setdefault("ROS_DOMAIN_ID", str(PRIVATE_DOMAINS[os.getpid() % len(PRIVATE_DOMAINS)]))
        namespace = f"/ssl_track_{os.getpid()}"
        remaps = [word for topic in self._absolute_topics() for word in ("-r", f"{topic}:={namespace}{topic}")]
        arguments = ["--ros-args", "-r", f"__ns:={namespace}", *remaps]
        with ExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory()))
            processes = {spec.name: stack.enter_context(self._process(spec, arguments, folder)) for spec in self._nodes}
            node, wait_for = stack.enter_context(_graph_node(arguments))
            received: deque[TrackArray] = deque()
            node.create_subscription(TrackArray, "tracks", lambda message: received.append(message), 200)
            node.create_subscription(DiagnosticArray, "/diagnostics", self._note_diagnostics, 50)
            player = Player(node, self._recording)
            end = self._recording.start + to_stamp(self._recording.duration)
            for wait in player.play():
                wait_for(wait)
                for name, process in processes.items():
                    if process.poll() is not None:
                        raise InputError(
                            f"the node '{name}' stopped with status {process.returncode}; its message is above"
                        )
                while received and player.shift is not None:
                    estimates = read_tracks(received.popleft())
                    if estimates.stamp - player.shift <= end:
                        yield replace(estimates, stamp=estimates.stamp - player.shift)

    def _absolute_topics(self) -> list[str]:
        rig = self._recording.rig
        topics = [sensor.topic for sensor in rig.sensors] + [camera.info_topic for camera in rig.cameras.values()]
        return ["/tf", "/tf_static", "/diagnostics", *(topic for topic in topics if topic.startswith("/"))]

    @contextmanager
    def _process(self, spec: NodeSpec, arguments: list[str], folder: Path) -> Iterator[subprocess.Popen[bytes]]:
        file = folder / f"{spec.name}.yaml"
        file.write_text(
            json.dumps({"/**": {"ros__parameters": self._parameters | spec.parameters}}, ensure_ascii=False), "utf-8"
        )
        command = [sys.executable, "-m", f"ssl_{spec.stage}.node", *arguments, "-r", f"__node:={spec.name}"]
        process = subprocess.Popen([*command, "--params-file", str(file)])
        try:
            yield process
        finally:
            process.send_signal(signal.SIGTERM)
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _note_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            spec = next(spec for spec in self._nodes if status.name.endswith(f"/{spec.name}"))
            health = self.health[spec.sensor]
            for entry in status.values:
                if entry.value.isdigit():
                    health.counts[entry.key] = int(entry.value)
                elif entry.key.startswith(FAULT_PREFIX):
                    health.faults[entry.key.removeprefix(FAULT_PREFIX)] = entry.value


@contextmanager
def _graph_node(arguments: list[str]) -> Iterator[tuple[Node, Callable[[float], None]]]:
    """A node, and a function that waits up to so many seconds for one of its messages."""
    context = rclpy.Context()
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    node, executor = Node("ssl_track", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield node, executor.spin_once
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
