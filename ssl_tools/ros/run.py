"""Plays a recording through the nodes, as separate processes over DDS, and collects what they publish."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray

from ssl_core.config.rig import Rig
from ssl_core.config.settings import Settings
from ssl_core.health import Health
from ssl_core.types.estimates import Estimates
from ssl_core.units import to_stamp
from ssl_fusion.watchdog import AWAITING
from ssl_ros.conversions.messages import read_tracks
from ssl_ros.runtime.diagnostics import CORRECTION_PREFIX, FAULT_PREFIX, LACKING, MODELS
from ssl_ros.runtime.graph import nodes_for
from ssl_tools.ros.nodes import running_nodes
from ssl_tools.ros.player import Player
from ssl_track.inputs.recording import Recording
from ssl_tracking.msg import TrackArray


class NodesRun:
    def __init__(self, rig: Rig, rig_file: Path, settings: Settings) -> None:
        self._rig_file, self._settings = rig_file, settings
        self._nodes = nodes_for(rig)
        self.health = {spec.sensor: Health() for spec in self._nodes}

    def play(self, recording: Recording) -> Iterator[Estimates]:
        """As the fusion node publishes them, in the recording's own time."""
        with running_nodes(recording.rig, self._rig_file, self._settings) as graph:
            received: deque[TrackArray] = deque()
            sounds: deque[TrackArray] = deque(maxlen=1)
            graph.node.create_subscription(TrackArray, "sounds", lambda message: sounds.append(message), 1)
            graph.node.create_subscription(TrackArray, "tracks", lambda message: received.append(message), 200)
            graph.node.create_subscription(DiagnosticArray, "/diagnostics", self._note_diagnostics, 50)
            player = Player(graph.node, recording)
            end = recording.start + to_stamp(recording.duration)
            for wait in player.play():
                graph.wait(wait)
                while received and player.shift is not None:
                    estimates = read_tracks(received.popleft())
                    if recording.start <= estimates.stamp - player.shift <= end:
                        latest = read_tracks(sounds[0]).tracks if sounds else ()
                        yield replace(estimates, stamp=estimates.stamp - player.shift, sounds=latest)

    def _note_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            spec = next(spec for spec in self._nodes if status.name.endswith(f"/{spec.name}"))
            health = self.health[spec.sensor]
            for entry in status.values:
                if entry.value.isdigit():
                    health.counts[entry.key] = int(entry.value)
                elif entry.key in (MODELS, LACKING):
                    (health.models if entry.key == MODELS else health.lacking)[:] = entry.value.split(", ")
                # Fusion rightly waits for the sensors until the playing starts.
                elif entry.key.startswith(FAULT_PREFIX) and AWAITING not in entry.key:
                    health.faults[entry.key.removeprefix(FAULT_PREFIX)] = entry.value
                elif entry.key.startswith(CORRECTION_PREFIX):
                    name, quantity = entry.key.removeprefix(CORRECTION_PREFIX).split(": ")
                    health.corrections[name, quantity] = float(entry.value)
