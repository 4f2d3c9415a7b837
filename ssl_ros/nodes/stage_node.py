"""What the nodes have in common: parameters, guarded inputs, tf and diagnostics."""

import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from ssl_core.config.rig import Sensor
from ssl_core.config.rig_file import load_rig
from ssl_core.config.yaml_file import suggest
from ssl_core.errors import InputError
from ssl_core.geometry.frames import FrameTree
from ssl_core.units import to_seconds
from ssl_ros.runtime.diagnostics import Diagnostics
from ssl_ros.runtime.graph import captures_for, nodes_for
from ssl_ros.runtime.live_frames import LiveFrames
from ssl_ros.runtime.looping_node import LoopingNode
from ssl_ros.runtime.parameters import answer_to, declare, declare_settings, unknown_parameters
from ssl_ros.runtime.subscription import POLL, MatchedSubscription

SILENCE = 3.5  # s without a message before a warning

SensorKind = TypeVar("SensorKind", bound=Sensor)


class StageNode(LoopingNode):
    def __init__(self, name: str, sections: tuple[str, ...]) -> None:
        super().__init__(name)
        stage = name.removesuffix("_node")
        answer_to(self, {name, stage, self.get_name()})
        if not (rig_file := declare(self, "rig", "", "Path of the rig file.")):
            raise InputError("no rig file: give one with --ros-args -p rig:=FILE")
        self.rig = load_rig(str(rig_file))
        if (
            len(launched := [one.name for one in nodes_for(self.rig) + captures_for(self.rig) if one.stage == stage])
            == 1
        ):
            answer_to(self, {name, stage, self.get_name(), *launched})
        self.settings = declare_settings(self, sections)
        self._diagnostics = Diagnostics(self, self.rig)
        self.health = self._diagnostics.health
        for number, complaint in enumerate(unknown_parameters(self), 1):
            self.health.fault(f"unknown parameter {number}", complaint)
        self._inputs: list[MatchedSubscription] = []
        self._arrived_at: dict[str, float] = {}
        self.every(POLL, self._match_inputs)
        self.every(1.0, self._diagnostics.publish)

    def choose_sensor(self, kind: str, sensors: Mapping[str, SensorKind]) -> SensorKind:
        name = str(
            declare(
                self,
                kind,
                next(iter(sensors)) if len(sensors) == 1 else "",
                f"Which {kind} of the rig; needed if there are several.",
            )
        )
        if name not in sensors:
            raise InputError(f"the rig has no {kind} '{name}'; set the parameter '{kind}'; {suggest(name, sensors)}")
        return sensors[name]

    def declare_gallery(self) -> str:
        return str(declare(self, "gallery", "", "Path of the gallery file, which turns recognition on."))

    def guarded(self, topic: str, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """A callback that logs and counts a bad message, and carries on."""

        def call(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self.health.fault(f"refused on {topic}", f"{topic}: {error}")

        return call

    def listen(
        self,
        topic: str,
        kinds: Collection[str],
        depth: int,
        callback: Callable[[Any], None],
        *,
        steady: bool = False,
        latched: bool = False,
    ) -> MatchedSubscription:
        """Subscribes to a driver's topic, which may have any of the types `kinds`.

        A `steady` topic is missed if it stops. Of a `latched` one, the last message from before the start is taken too.
        """
        full_name = self.resolve_topic_name(topic)
        guarded = self.guarded(full_name, callback)

        def arrive(message: Any) -> None:
            if steady:
                self._arrived_at[full_name] = time.monotonic()
            guarded(message)

        if steady:
            self._arrived_at[full_name] = time.monotonic()
        self._inputs.append(MatchedSubscription(self, topic, kinds, depth, arrive, latched))
        return self._inputs[-1]

    def note_delay(self, captured: int) -> None:
        self.health.level("delay in s", to_seconds(self.now() - captured))

    def follow_frames(self, sensor: Sensor) -> FrameTree:
        """Subscribes to tf, unless the sensor is fixed in the rig's frame and has no depth to register."""
        alone = sensor.parent == self.rig.frame and not getattr(sensor, "depth_info_topic", "")
        return FrameTree() if alone else LiveFrames(self, self.health)

    def _match_inputs(self) -> None:
        for one in self._inputs:
            one.match()
            if time.monotonic() - self._arrived_at.get(one.topic, float("inf")) > SILENCE:
                self.health.fault(f"silence on {one.topic}", f"nothing arrives on {one.topic}: {one.trouble}")
