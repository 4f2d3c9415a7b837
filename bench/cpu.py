"""Prints the CPU tables of docs/measurements.md: ours and each peer's, on the same input and one thread. Linux only.

./run python bench/cpu.py [--odas PATH_OF_ODASLIVE] [--only PART] [--speech DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
import os
import time
from argparse import Namespace
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from harness import FIRST_SEED, print_table
from scenarios import board, laptop, loads, odas, peers
from scenarios.tracking import simulate

from ssl_core.compiled import KERNELS
from ssl_tools.simulator.scene_file import open_scene

SECONDS = 20  # of the humanoid scene
ROUNDS = 5  # of each side in turn; the least counts, since a busy machine only ever adds time


@cache
def ring(folder: Path, count: int, speech: Path) -> Path:
    return loads.ring(folder / f"ring{count}", count, FIRST_SEED, speech)


@cache
def humanoid(folder: Path, seed: int, speech: Path) -> Path:
    return simulate(folder / f"humanoid{seed}", open_scene("humanoid"), seed, speech)


def audio(folder: Path, options: Namespace) -> None:
    """The cost of 120 s less that of 20 s, so that starting up does not count."""
    sides: dict[str, Callable[[Path], float]] = {
        "ours": lambda one: loads.whole_run(one)[0],
        "longer blocks": lambda one: loads.whole_run(one, "--set", "audio.block=0.128")[0],
    }
    compared = list(sides) if options.odas else []
    if options.odas:
        sides["ODAS"] = lambda one: odas.cpu_seconds(options.odas, one, separate=True)
        sides["ODAS, tracking only"] = lambda one: odas.cpu_seconds(options.odas, one, separate=False)
    rows = []
    for count in (4, 8, 16):
        inputs = [loads.repeated(ring(folder, count, options.speech), times) for times in (1, 6)]
        short, long = np.min([[list(map(side, inputs)) for side in sides.values()] for _ in range(ROUNDS)], axis=0).T
        costs = dict(zip(sides, (long - short) / (5 * SECONDS), strict=True))
        cells = [
            f"{1000 * cost:.1f} ms (start {one - SECONDS * cost:.1f} s)"
            for cost, one in zip(costs.values(), short, strict=True)
        ]
        rows.append([count, *cells, *(f"{costs[name] / costs['ODAS']:.2f}" for name in compared)])
    title = "Audio to tracks: CPU for each second of input" + ("" if options.odas else "; give --odas to compare")
    print_table(title, ["microphones", *sides, *(f"{name} / ODAS" for name in compared)], rows)


def vision(_folder: Path, options: Namespace) -> None:
    rows = []
    for row in board.real_rows(options.shared):
        if row.group != board.SOUND:
            with board.models_of(row):
                ours, whole = np.min([loads.vision_costs(row.folder)[:2] for _ in range(2)], axis=0)
            rows.append([row.key, f"{1000 * ours:.1f} ms", f"{1000 * whole:.0f} ms", f"1/{whole / ours:.1f}"])
    print_table("Vision on real video: CPU for each frame", ["input", "ours", "whole-frame Haar", "ratio"], rows)


def parts(folder: Path, options: Namespace) -> None:
    def seconds(work: Callable[[], object]) -> float:
        start, runs = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.3:
            work()
            runs += 1
        return spent / runs

    def costs(*pairs: peers.Pair) -> np.ndarray:
        return np.min([np.mean([list(map(seconds, pair)) for pair in pairs], axis=0) for _ in range(ROUNDS)], axis=0)

    search = np.mean([loads.vision_costs(humanoid(folder, FIRST_SEED + n, options.speech)) for n in range(3)], axis=0)
    results = {
        ("vision for a VGA frame with two people", "Haar on the whole frame"): search[:2],
        ("MUSIC, 8 microphones, 2,562 directions, 500 to 4000 Hz", "pyroomacoustics"): costs(
            peers.music_maps(np.arange(16, 129))
        ),
        ("the same", "with its steering table made once"): costs(peers.music_maps(np.arange(16, 129), tabled=True)),
        ("sparse solve, 24 x 361", "cvxpy"): costs(*map(peers.sparse_optima, range(5))),
        ("predict and iterated update", "Stone Soup"): costs(peers.filter_steps()),
    }
    rows = [
        (*names, f"{1000 * ours:.3g} ms", f"{1000 * peer:.3g} ms", f"{peer / ours:.0f}")
        for names, (ours, peer) in results.items()
    ]
    print_table("Parts", ["work", "peer", "ours", "the peer's", "times faster"], rows)


def live(folder: Path, options: Namespace) -> None:
    from scenarios.live import in_real_time  # needs ROS

    rows, scene = [], humanoid(folder, FIRST_SEED, options.speech)
    for name, busy, models, whole in (
        ("Haar, a quiet robot", [], False, False),
        ("Haar, /clock at 1 kHz", ["clock"], False, False),
        ("Haar, 30 joints at 500 Hz", ["tf"], False, False),
        ("the models, 30 joints at 500 Hz", ["tf"], True, False),
        ("the same, with utterances, a gallery and the gaze", ["tf"], True, True),
    ):
        with patch.dict(os.environ, {"SSL_TRACKING_MODELS": str(options.shared / "models")} if models else {}):
            load = in_real_time(scene, 3, busy, whole)
        nodes = "; ".join(f"{node} {share:.1%}, {load.memory[node]:.0f} MB" for node, share in load.cpu.items())
        delays = ", ".join(f"{1000 * one:.0f}" for one in np.percentile(load.delays, [50, 99, 100]))
        shares = (f"{one:.1%}" for one in (sum(load.cpu.values()), load.neighbour, load.frames))
        rows.append((name, nodes, *shares, f"{delays} ms"))
    header = ["robot", "nodes", "all", "the robot's publisher", "pictures searched", "to pose: median, 99%, longest"]
    print_table("The nodes live on the humanoid scene: share of one core, and memory", header, rows)


@cache
def desk(folder: Path, speech: Path) -> Path:
    """The humanoid with all at rest: `ssl-track live` has no poses, and its two devices do not start in step."""
    values = (scene := open_scene("humanoid")).values
    head = values.pop("frames")["head"]["position"]
    for part in (values["rig"]["arrays"]["ears"], values["rig"]["cameras"]["eye"], *values["noises"]):
        del part["parent"]
        part["position"] = np.add(part["position"], head).tolist()
    for person in values["people"]:
        person.update(position=person.pop("path")[0][1:], seated=True)
    return simulate(folder / "desk", scene, FIRST_SEED, speech)


def command(folder: Path, options: Namespace) -> None:
    from scenarios.live import in_real_time  # needs ROS

    scene, rows = desk(folder, options.speech), []
    for _ in range(2):
        nodes = sum(in_real_time(scene, 3).cpu.values())
        alone = np.ptp(laptop.live_usage(scene, 3 * SECONDS, 1)[:, 0]) / (3 * SECONDS)
        rows.append((f"{alone:.1%}", f"{nodes:.1%}", f"{alone / nodes:.2f}"))
    header = ["`live`, with capture and decoding", "the three nodes, without", "ratio"]
    print_table("Share of one core, on the same recording", header, rows)


def command_hour(folder: Path, options: Namespace) -> None:
    memory = laptop.live_usage(desk(folder, options.speech), 600, 6)[:, 1]
    print_table("The MB of `live` over an hour", [f"{10 * n} min" for n in range(7)], [memory.round()])


def growth(folder: Path, options: Namespace) -> None:
    rows = []
    for count in (4, 8, 16, 32, 48):
        (short, _), (long, memory) = (
            loads.whole_run(loads.repeated(ring(folder, count, options.speech), n)) for n in (1, 4)
        )
        rows.append((count, f"{1000 * (long - short) / (3 * SECONDS):.0f} ms", f"{memory:.0f} MB"))
    print_table("Growth with microphones", ["microphones", "CPU for each second", "memory"], rows)
    rows = []
    for count in (1, 2, 4, 8):
        frame, _, total, tracks = loads.vision_costs(
            loads.crowd(folder / f"crowd{count}", count, FIRST_SEED, options.speech)
        )
        rows.append((count, f"{tracks:.1f}", f"{1000 * total:.0f} ms", f"{1000 * frame:.1f} ms"))
    print_table(
        "Growth with people", ["people", "mean tracks", "CPU for each second", "of which vision, for each frame"], rows
    )
    runs = {
        times * SECONDS: loads.whole_run(loads.repeated(ring(folder, 4, options.speech), times)) for times in (18, 180)
    }
    rows = [(f"{seconds // 60} min", f"{cpu:.1f} s", f"{memory:.0f} MB") for seconds, (cpu, memory) in runs.items()]
    print_table("Growth with length, 4 microphones", ["recording", "CPU", "memory"], rows)


def main() -> None:
    everything = {part.__name__: part for part in (audio, vision, parts, live, command, growth, command_hour)}
    parser = harness.parser(__doc__, everything)
    parser.add_argument(
        "--odas", type=lambda path: Path(path).resolve(), metavar="PATH", help="of the odaslive program"
    )
    options = harness.parse(parser, needs_speech=lambda _: True)
    if options.odas and not options.odas.is_file():
        parser.error(f"no program at {options.odas}")
    print("With the compiled kernels." if KERNELS else "Without the compiled kernels.")
    with TemporaryDirectory() as folder:
        for name in [options.only] if options.only else everything:
            everything[name](Path(folder), options)


if __name__ == "__main__":
    main()
