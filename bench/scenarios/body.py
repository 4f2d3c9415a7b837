"""The humanoid with a body that makes noise. The seed picks the room, the voices and where on the body each part is."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.random import Generator

from scenarios import day
from ssl_core.config.yaml_file import Section
from ssl_core.geometry.pose import unit_vector
from ssl_tools.simulator.scene_file import open_scene

HEAD_RADIUS = 0.0875  # m


def _part(random: Generator, sound: str, level_db: float, **keys: object) -> dict:
    """8 to 22 cm from the array, and 20 to 70° below it."""
    offset = random.uniform(0.08, 0.22) * unit_vector(
        random.uniform(-np.pi, np.pi), -np.radians(random.uniform(20, 70))
    )
    position = offset + np.array([0, 0, 0.1])
    return {"parent": "head", "position": position.tolist(), "sound": sound, "level_db": level_db, **keys}


def plain(scene: dict, random: Generator) -> None:
    """Only the fan."""


def neck_gears(scene: dict, random: Generator) -> None:
    scene["noises"].append(_part(random, "motor", -5, follows_speed=True))


def idle_motor(scene: dict, random: Generator) -> None:
    starts = np.cumsum(random.uniform(1, 2, 20))
    scene["noises"].append(_part(random, "motor", -10, plays=[[t, t + 0.4] for t in starts.tolist()]))


def footfalls(scene: dict, random: Generator) -> None:
    scene["noises"].append(_part(random, "footfalls", -5))


def automatic_gain(scene: dict, random: Generator) -> None:
    """With pauses long enough for the gain to rise all the way."""
    scene["automatic_gain_db"], scene["noises"][0]["level_db"] = 20, -20
    scene["people"][0]["speaks"], scene["people"][1]["speaks"] = [[1, 3], [10, 12], [18.5, 20]], [[5.5, 7.5], [14, 16]]


def own_voice(scene: dict, random: Generator) -> None:
    scene["noises"].append(_part(random, "speech", 10, plays=[[2, 5], [9.5, 12.5], [15, 18]], loudspeaker={}))


def barge_in(scene: dict, random: Generator) -> None:
    """The robot talks from first to last, and its playback is a channel of the array."""
    scene["rig"]["arrays"]["ears"]["playback_channel"] = 4
    scene["noises"].append(_part(random, "speech", 15, loudspeaker={"delay": random.uniform(0, 0.05)}))


def barge_in_by_topic(scene: dict, random: Generator) -> None:
    """The same, with a playback that is up to 0.5 s early and on a clock of its own."""
    scene["rig"]["arrays"]["ears"]["playback_topic"] = "playback"
    loudspeaker = {"delay": random.uniform(0.1, 0.5), "drift_ppm": random.uniform(-100, 100)}
    scene["noises"].append(_part(random, "speech", 15, loudspeaker=loudspeaker))


def tilted_ring(scene: dict, random: Generator) -> None:
    """It looks 20° up, at the height of the talkers."""
    scene["rig"]["arrays"]["ears"].update(rpy_deg=[0, -20, 0], position=[0, 0, 0.3])
    scene["noises"][0]["position"][2] += 0.2


def two_ears(scene: dict, random: Generator) -> None:
    microphones = [[0, HEAD_RADIUS, 0], [0, -HEAD_RADIUS, 0]]
    scene["rig"]["arrays"]["ears"].update(microphones=microphones, shell_radius=HEAD_RADIUS)
    scene["noises"][0]["level_db"] = -20


def four_on_a_head(scene: dict, random: Generator) -> None:
    microphones = HEAD_RADIUS * np.array([unit_vector(azimuth, 0.3) for azimuth in np.radians([45, 135, 225, 315])])
    scene["rig"]["arrays"]["ears"].update(microphones=microphones.tolist(), shell_radius=HEAD_RADIUS)


CHANGES: dict[str, Callable[[dict, Generator], None]] = {
    change.__name__.replace("_", " "): change
    for change in (
        plain, neck_gears, idle_motor, footfalls, automatic_gain, own_voice,
        barge_in, barge_in_by_topic, tilted_ring, two_ears, four_on_a_head,
    )
}  # fmt: skip


def open_variant(name: str, seed: int) -> Section:
    scene = open_scene("humanoid")
    CHANGES[name](scene.values, np.random.default_rng([seed, 4]))
    return scene


def record(folder: Path, seed: int, name: str, material: day.Material, camera: bool) -> Path:
    scene = open_variant(name, seed)
    if not camera:
        del scene.values["rig"]["cameras"]
    return day.record_scene(folder, seed, scene, material)
