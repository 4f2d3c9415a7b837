"""Grimm's experiments: on made-up positions, and on two of his recordings rebuilt in the simulator."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from scenarios.tracking import measurements, simulate, track
from ssl_core.config.settings import load_settings
from ssl_core.geometry.pose import angles_deg, unit_vector, wrap_angle
from ssl_core.units import Array, to_seconds, to_stamp
from ssl_fusion.filters.bank import Mixture, make_filter
from ssl_fusion.filters.consistency import Consistency, Verdict
from ssl_fusion.filters.observations.position import SoundPosition, cartesian_covariance
from ssl_tools.simulator.recording import write_recording
from ssl_tools.simulator.scene_file import open_scene, parse_scene
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request
from ssl_track.tables import stack

PERIOD = 0.096  # s
SIGMAS = np.array([np.radians(2.5), np.radians(0.99), 0.19])  # of azimuth, elevation and range: his 6.3
ORIGIN = np.zeros(3)
HEAD = np.array([2.0, 1.5, 1.47])  # the array, in his office of 4 x 5 x 3 m
RECORDINGS = {19: ([0, 1.5, -0.21], [0, 1.5, -0.21]), 43: ([1, 1, 0.13], [-1, 1, 0.13])}  # start and end: Table B.1
SECONDS = 5.0

Motion = Callable[[float], list[float]]
MOTIONS: dict[str, Motion] = {
    "still": lambda t: [0, 1.5, -0.2],
    "constant_velocity": lambda t: [1.5 - 0.6 * t, 2, 0.1],
    "constant_acceleration": lambda t: [2 - 0.25 * t**2, 2, 0.1],
}


def in_a_livelier_room(folder: Path, seed: int, speech: Path | None) -> Path:
    """The office's seated talker, 1.4 m away, in a smaller room with an RT60 of 0.4 s."""
    scene = open_scene("office")
    scene.values["room"] = {"size": [5, 4.6, 2.6], "rt60": 0.4}
    scene.values["people"][0]["position"] = [2.7, 1.6, 1.26]
    return simulate(folder, scene, seed, speech)


def table_4_1(window: int) -> tuple[float, float, float]:
    """Degrees of freedom and the interval, once the test has settled."""
    test = Consistency(window)
    for _ in range(20 * window):
        test.add(0, 3)
    return test.degrees, *test.interval


def filtered(
    motion: Motion, seconds: float, seed: int, model: str, assumed: float = 1.0
) -> Iterator[tuple[Mixture, float]]:
    """The state and d² after each noisy position. The filter takes the noise for `assumed` times what it is."""
    random = np.random.default_rng(seed)
    bank = make_filter(load_settings("grimm2002", {"fusion.motion": model, "fusion.gate_probability": 1}), None)
    state = None
    for t in np.arange(0, seconds, PERIOD):
        true = np.array(motion(t), float)
        azimuth, elevation, distance = [*np.radians(angles_deg(true)), np.linalg.norm(true)] + SIGMAS * random.normal(
            size=3
        )
        position = distance * unit_vector(azimuth, elevation)
        fix = SoundPosition(
            "head", to_stamp(t), ORIGIN, position, assumed * cartesian_covariance(position, *SIGMAS), 1.0
        )
        if state is None:
            state = bank.start(fix)
        else:
            update = bank.update(bank.predict(state, PERIOD, ORIGIN), ORIGIN, fix)
            state = update.state
            yield state, update.distance


def verdicts(assumed: float, seed: int) -> dict[Verdict, float]:
    """The share of a minute in which the consistency test says each thing of a still talker, with a window of 20."""
    test = Consistency(20)
    said = Counter(test.add(distance, 3) for _, distance in filtered(MOTIONS["still"], 60, seed, "still", assumed))
    return {verdict: said[verdict] / said.total() for verdict in Verdict}


def model_probabilities(motion: str, model: str, seed: int) -> Array:
    """Of still, constant velocity and constant acceleration, as the mean over the last second of four."""
    return np.mean([state.probabilities for state, _ in filtered(MOTIONS[motion], 4, seed, model)][-10:], axis=0)


def stand_walk_stand(t: float) -> list[float]:
    return [1 - 0.5 * np.clip(t - 4, 0, 4), 1.5, 0.1]


def largest_jump(model: str, seed: int) -> float:
    """Metres that the estimate moves in one step, at most, as a talker stands, walks at 0.5 m/s and stands again."""
    states = filtered(stand_walk_stand, 12, seed, model)
    return float(np.linalg.norm(np.diff([state.position for state, _ in states][20:], axis=0), axis=1).max())


def scatter(folder: Path, number: int, seed: int, speech: Path | None) -> tuple[Array, Array]:
    """Standard deviations of azimuth (°), elevation (°) and range (cm) about the truth: before and after the filter."""
    top, (start, end) = open_scene("office"), HEAD + np.array(RECORDINGS[number])
    top.values.update(duration=SECONDS, variation=0, **({"speech": str(speech)} if speech else {}))
    top.values["room"]["size"], top.values["noises"][0]["position"] = [4, 5, 3], [3.5, 4.5, 0.4]
    top.values["rig"]["arrays"]["head"].update(position=HEAD.tolist(), rpy_deg=[0, 0, 90])
    path = [[t, *(start + (end - start) * t / SECONDS)] for t in np.linspace(0, SECONDS, 11)]
    top.values["people"] = [{"path": np.array(path).tolist(), "speaks": [[0, SECONDS]]}]
    scene, settings = parse_scene(top, seed), load_settings("grimm2002")
    write_recording(scene, folder)
    tracks, blocks = track(folder, settings), measurements(open_recording(Request(folder)), settings)
    fixes = [fix for block in blocks for source in block.sources if (fix := SoundPosition.of(block, source, settings))]

    def deviations(times: Array, positions: Array) -> Array:
        """A position more than 20° off is not the talker's."""
        found, true = positions - HEAD, np.array([scene.people[0].route(t) for t in times]) - HEAD
        angles = np.degrees(wrap_angle(np.radians(np.subtract(angles_deg(found), angles_deg(true)))))
        errors = np.vstack([angles, 100 * (np.linalg.norm(found, axis=1) - np.linalg.norm(true, axis=1))])
        return errors[:, np.abs(angles).max(axis=0) < 20].std(axis=1)

    measured = deviations(np.array([to_seconds(fix.stamp) for fix in fixes]), np.array([fix.value for fix in fixes]))
    return measured, deviations(tracks["t"], stack(tracks, "x", "y", "z"))
