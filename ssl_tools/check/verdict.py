"""Runs the checks in order. A fault spoils the later checks of its sensor, so those are left out."""

from collections.abc import Iterable

from ssl_core.config.rig import Camera, MicrophoneArray
from ssl_core.health import FUSION
from ssl_tools.calibration.evidence import Evidence
from ssl_tools.calibration.findings import Findings
from ssl_tools.calibration.wiring import paths_of, shifted
from ssl_tools.check.alignment import check_alignment, judged
from ssl_tools.check.arrivals import voice_arrivals
from ssl_tools.check.cameras import DARK, brightness, check_camera
from ssl_tools.check.channels import check_channels
from ssl_tools.check.geometry import LEAST_WINDOWS, check_geometry
from ssl_tools.check.stamps import check_clocks, check_order, check_rate

# Kinds of fault that the tracker names itself. The others are measured here, and more exactly.
SPOIL_ALL = ("clock jumps", "latency in the rig", "hole in the poses")
AS_THE_TRACKER = (*SPOIL_ALL, "inverted channel", "unfit depth", "no depth")
LOSSES = ("loss in", "cut short", "late depth", "bad depth")


class Verdict:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, rig = evidence, evidence.rig
        self.faults: list[str] = []
        self.checked: list[str] = []
        self.notes: list[str] = []  # above all what could not be judged
        if evidence.refusal:
            self.faults.append(evidence.refusal)
            return
        for kind, message in evidence.health.faults.items():
            (self.faults if evidence.health.counts[kind] > 1 or kind.startswith(LOSSES) else self.notes).append(message)
        found = {(name, kind): one.faults[kind] for name, one in evidence.stages.items() for kind in one.faults}
        for (name, kind), message in found.items():
            if kind in AS_THE_TRACKER:
                self.faults.append(f"{name}: {message}.".removeprefix(f"{FUSION}: "))
            elif kind == "scaled lens":
                self.notes.append(f"{name}: {message}.")
        if any(kind in SPOIL_ALL for _, kind in found):
            return
        self.faults += evidence.unmeasured()
        arrays = [one for name, one in rig.arrays.items() if evidence.blocks[name] and self._array_passes(one)]
        cameras = [name for name, one in rig.cameras.items() if evidence.frames[name] and self._camera_passes(one)]
        findings = Findings(evidence, arrays, cameras)
        self.faults += [*check_clocks(evidence, findings.latencies), *check_alignment(rig, findings)]
        self.checked += judged(findings)
        self.notes += findings.unsettled

    def _passes(self, faults: Iterable[str]) -> bool:
        before = len(self.faults)
        self.faults += faults
        return len(self.faults) == before

    def _camera_passes(self, camera: Camera) -> bool:
        evidence = self._evidence
        if not self._passes([*check_order(evidence, camera.name), *check_camera(camera, evidence)]):
            return False
        if brightness(camera, evidence) < DARK:
            self.notes.append(f"{camera.name}: the pictures are dark, though faces are found in them.")
        self.checked.append(f"{camera.name}: stamps, pictures, and which way is up")
        return True

    def _array_passes(self, array: MicrophoneArray) -> bool:
        evidence, name = self._evidence, array.name
        if not (self._passes(check_rate(evidence, array)) and self._passes(check_order(evidence, name))):
            return False
        stream, rate, speed = evidence.samples(name), evidence.sample_rates[name], evidence.rig.speed_of_sound
        if faults := list(check_channels(array, stream, rate)):
            if moved := shifted(array, stream, rate, speed):
                faults[-1] += f" The channels may have shifted: try `channels: {list(moved.channels)}`."
            return self._passes(faults)
        self.checked.append(f"{name}: stamps, sample rate and channels")
        if array.is_lone:  # it has no geometry
            return False
        if len(paths := paths_of(array, stream, rate, speed)) < LEAST_WINDOWS:
            self.notes.append(f"{name}: too little clear speech to judge the channel order and the scale.")
            return True
        blocks = evidence.blocks[name]
        if passes := self._passes(
            check_geometry(array, paths, speed, blocks[0].pose.rotation[2], voice_arrivals(array, blocks))
        ):
            self.checked.append(f"{name}: that the delays fit its microphones")
        return passes
