"""Drives the three stages from a recording, as fast as they go."""

from collections.abc import Callable, Iterator

from ssl_audio.stage import AudioStage
from ssl_core.config.settings import Settings
from ssl_core.errors import InputError
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.health import FUSION, Health
from ssl_core.types.estimates import Estimates
from ssl_core.types.events import AudioChunk, Calibration, Depth, Event, Playback, RobotSpeaking
from ssl_core.types.measurements import Measurement
from ssl_core.units import SECOND, to_stamp
from ssl_fusion.stage import FusionStage
from ssl_track.inputs.recording import Recording
from ssl_vision.stage import VisionStage

PERIOD = SECOND // 20


class OfflineRun:
    def __init__(
        self, recording: Recording, settings: Settings, spy: Callable[[Measurement], None] = lambda _: None
    ) -> None:
        """`spy` is shown every measurement."""
        rig = recording.rig
        self.health = {name: Health() for name in (*rig.arrays, *rig.cameras, FUSION)}
        self._recording, self._spy = recording, spy
        self._frames = FrameTree(recording.health)
        self._fuser = FusionStage(rig, settings, self.health[FUSION])
        self._listeners = {
            name: AudioStage(rig, one, settings, self._frames, self.health[name]) for name, one in rig.arrays.items()
        }
        self.watchers = {
            name: VisionStage(rig, one, settings, self._frames, self.health[name]) for name, one in rig.cameras.items()
        }

    def estimates(self) -> Iterator[Estimates]:
        """Twenty times a second, from only what a robot would have had by then."""
        due = self._recording.start
        for arrival, event in self._recording.events():
            while due < arrival:
                yield self._fuser.estimates(due, candidates=False)
                due += PERIOD
            self._handle(event, arrival)
        while due <= self._recording.start + to_stamp(self._recording.duration):
            yield self._fuser.estimates(due, candidates=False)
            due += PERIOD

    def _add(self, measurement: Measurement, arrival: int) -> None:
        self._spy(measurement)
        self._fuser.add(measurement, arrival)

    def _handle(self, event: Event, arrival: int) -> None:
        if isinstance(event, Transform):
            self._frames.add(event)
            return
        if isinstance(event, RobotSpeaking):
            for listener in self._listeners.values():
                listener.note_robot(event)
            return
        try:
            if isinstance(event, Playback):
                self._listeners[event.sensor].note_playback(event.chunk)
            elif isinstance(event, AudioChunk):
                for block in self._listeners[event.sensor].hear(event, arrival):
                    self._add(block, arrival)
            elif isinstance(event, Calibration):
                self.watchers[event.sensor].calibrate(event.intrinsics)
            else:
                watcher = self.watchers[event.sensor]
                watcher.offer(event, arrival)
                if not isinstance(event, Depth) and (look := watcher.look(self._fuser.estimates(arrival))):
                    self._add(look.frame, arrival)
        except InputError as error:
            raise InputError(f"{self._recording.origin(event.sensor)}: {error}") from error
