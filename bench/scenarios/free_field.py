"""Csóka's simulations (his chapter 4): white noise from points in the open, at his line and his cross."""

import csv
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soundfile
import yaml
from scipy import signal

from scenarios.tracking import command, track
from ssl_core.config.settings import load_settings
from ssl_core.geometry.pose import unit_vector
from ssl_core.units import Array
from ssl_track.tables import TRUTH_COLUMNS, stack, table_writer

SPEED = 343.4
RATE = 16000
OVERSAMPLING = 16
SIGMAS = (3, 1, 2, 1)  # of his four sources
LINE = np.outer(0.061 * (np.arange(24) - 11.5), [0, 1, 0])  # facing +x, so that azimuth is his angle
CROSS = np.vstack([np.outer(0.06 * (np.arange(24) - 11.5), axis) for axis in np.eye(3)[:2]])  # facing up
LINE_AZIMUTHS = (-45, -30, 0, 30)
CROSS_ANGLES = ((-30, 60), (30, 60), (30, 30), (-30, 30))  # azimuth and elevation

Route = Callable[[Array], Array]  # from times (n,) to positions (n, 3)


def standing(azimuth_deg: float, elevation_deg: float = 0, distance: float = 150) -> Route:
    return lambda t: np.tile(distance * unit_vector(*np.radians([azimuth_deg, elevation_deg])), (len(t), 1))


def crossing() -> list[Route]:
    """His 4.3.5: at heights of 50 m and 5 m, and one behind the other after 2 s."""
    return [
        lambda t: np.add([-20, -20, 50], np.outer(t, [10, 10, 0])),
        lambda t: np.add([2, 2, 5], np.outer(t, [-1, -1, 0])),
    ]


def record(
    folder: Path, microphones: Array, routes: Sequence[Route], sigmas: Sequence[float], seconds: float, seed: int
) -> Path:
    """Writes a recording folder, with each microphone's own noise 20 dB below all the sources together."""
    random, t = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    samples = np.zeros((len(t), len(microphones)))
    for route, sigma in zip(routes, sigmas, strict=True):
        distances = np.linalg.norm(route(t)[:, None] - microphones, axis=-1)
        emitted = t[:, None] - (distances - distances.max()) / SPEED
        sound = signal.resample_poly(random.normal(0, sigma, round(emitted.max() * RATE) + 2), OVERSAMPLING, 1)
        samples += np.interp(emitted * RATE * OVERSAMPLING, np.arange(len(sound)), sound) / distances
    samples = samples / samples.std() + random.normal(0, 0.1, samples.shape)

    folder.mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / "array.wav", 0.1 * samples, RATE, "FLOAT")
    rig = {"frame": "field", "speed_of_sound": SPEED, "arrays": {"array": {"microphones": microphones.tolist()}}}
    (folder / "rig.yaml").write_text(yaml.safe_dump(rig, default_flow_style=None))
    with table_writer(folder / "truth.csv", TRUTH_COLUMNS) as write:
        for instant in np.arange(0, seconds, 0.1):
            for number, route in enumerate(routes):
                write([instant, number, *route(np.array([instant]))[0], 1])
    return folder


def read_peaks(folder: Path) -> Array:
    """Rows of azimuth, elevation, range and level."""
    return np.array(list(csv.reader((folder / "peaks.csv").read_text().splitlines()))[1:], float).reshape(-1, 4)


def mapped(folder: Path, method: str, *flags: object) -> tuple[Array, str]:
    """The peaks and the warnings of `ssl-track map`."""
    warnings = command("map", folder, "--out", folder / method, "--method", method, *flags)
    return read_peaks(folder / method), warnings


def ids_through_the_crossing(folder: Path, seed: int) -> list[tuple[set[str], float, float]]:
    """For the far and the near source: the ids nearest to it, its coverage, and its median error in metres."""
    routes = crossing()
    tracks, results = track(record(folder, CROSS, routes, (10, 1), 4, seed), load_settings("csoka2021")), []
    errors = np.array([np.linalg.norm(stack(tracks, "x", "y", "z") - route(tracks["t"]), axis=1) for route in routes])
    for number in range(len(routes)):
        own = errors.argmin(axis=0) == number
        results.append((set(tracks["id"][own]), own.sum() / 80, float(np.median(errors[number, own]))))
    return results


def worst_error_deg(peaks: Array, angles: Sequence[Sequence[float]]) -> float:
    """How far the source that is found worst lies from its nearest peak."""
    found, true = (unit_vector(*np.radians(np.array(rows)[:, :2]).T) for rows in (peaks, angles))
    return float(np.degrees(np.arccos(np.clip((true @ found.T).max(axis=1, initial=-1), -1, 1))).max())


def separated_azimuths(seed: int) -> Array:
    """Four within ±60°, at least 12° apart."""
    random = np.random.default_rng(seed)
    return random.permutation(np.sort(random.uniform(-60, 60 - 3 * 12, 4)) + 12 * np.arange(4))
