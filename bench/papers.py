"""Prints the papers' tables in docs/measurements.md, or with --pictures draws those of docs/papers.md.

./run python bench/papers.py [--only PART] [--speech DIR] [--shared DIR] [--pictures DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import FIRST_SEED, mean, print_table
from scenarios import free_field, grimm, pictures
from scenarios.tracking import measured, scored, simulate
from scenarios.voices import gains_db

from ssl_core.config.settings import BEAMFORMERS, PRESETS, load_settings
from ssl_tools.simulator.scene_file import open_scene

SEEDS = range(FIRST_SEED, FIRST_SEED + 5)
MANY_SEEDS = range(FIRST_SEED, FIRST_SEED + 20)


def filters(folder: Path, options: Namespace) -> None:
    rows = [(window, *(f"{value:.4f}" for value in grimm.table_4_1(window))) for window in (1, 2, 3, 4, 5, 10, 15, 20)]
    print_table("Grimm's Table 4.1", ["window", "degrees of freedom", "from", "to"], rows)
    shares = {
        factor: np.mean([list(grimm.verdicts(factor, seed).values()) for seed in SEEDS], 0) for factor in (0.5, 1, 3)
    }
    rows = [(f"{factor} R", *(f"{share:.0%}" for share in own)) for factor, own in shares.items()]
    print_table("The consistency test, on made-up positions", ["assumed", "fits", "too small", "too large"], rows)
    rows = []
    for bank in ("mmae", "imm"):
        right = [
            np.mean([grimm.model_probabilities(motion, bank, seed)[n] for seed in MANY_SEEDS])
            for n, motion in enumerate(grimm.MOTIONS)
        ]
        jump = np.mean([grimm.largest_jump(bank, seed) for seed in MANY_SEEDS])
        rows.append((bank, *(f"{one:.2f}" for one in right), f"{100 * jump:.0f} cm"))
    print_table("Probability of the right model, on made-up positions", ["", *grimm.MOTIONS, "largest jump"], rows)
    rows = [("Grimm's 19: his (6.3) and (6.4)", "2.5°, 0.99°, 19 cm", "0.9°, 0.8°, 9 cm")]
    for number in grimm.RECORDINGS:
        both = np.mean([grimm.scatter(folder, number, seed, options.speech) for seed in SEEDS], axis=0)
        rows.append((f"{number}, simulated", *("{:.2f}°, {:.2f}°, {:.0f} cm".format(*one) for one in both)))
    print_table("Scatter in azimuth, elevation and range", ["recording", "measured", "filtered"], rows)


def line(folder: Path, _options: Namespace) -> None:
    cells: dict[str, list[str]] = {method: [] for method in BEAMFORMERS}
    own = [free_field.LINE_AZIMUTHS] * len(SEEDS)
    cases = {
        "2500 Hz": (2500, own),
        "2500 Hz, any directions": (2500, [free_field.separated_azimuths(seed) for seed in MANY_SEEDS]),
    }
    cases |= {"500 Hz": (500, own), "5000 Hz": (5000, [(-45, -30, 0, 60)] * len(SEEDS))}
    for frequency, layouts in cases.values():
        errors = {method: [] for method in BEAMFORMERS}
        for seed, azimuths in enumerate(layouts, FIRST_SEED):
            free_field.record(
                folder, free_field.LINE, list(map(free_field.standing, azimuths)), free_field.SIGMAS, 0.2, seed
            )
            for method, found in errors.items():
                found.append(
                    free_field.worst_error_deg(
                        free_field.mapped(folder, method, "--frequency", frequency)[0], [(one, 0) for one in azimuths]
                    )
                )
        for method, found in errors.items():
            cells[method].append(f"{max(found):.1f}°; {np.count_nonzero(np.less(found, 1))} of {len(found)}")
    title = "Csóka's line, simulated: the largest error, and the runs with all four sources within 1°"
    print_table(title, ["method", *cases], [(f"`{method}`", *row) for method, row in cells.items()])


def cross(folder: Path, _options: Namespace) -> None:
    routes, rows = [free_field.standing(*angles) for angles in free_field.CROSS_ANGLES], []
    free_field.record(folder, free_field.CROSS, routes, free_field.SIGMAS, 0.2, FIRST_SEED)
    for method in BEAMFORMERS:
        flags = "--method", method, "--frequency", 2500, "--set", "audio.grid_points=32851"
        seconds, megabytes = measured("ssl-track", "map", folder, "--out", folder / method, *flags)
        error = free_field.worst_error_deg(free_field.read_peaks(folder / method), free_field.CROSS_ANGLES)
        rows.append((f"`{method}`", f"{error:.1f}°", f"{seconds:.1f} s", f"{megabytes:.0f} MB"))
    print_table(
        "Csóka's cross on 32,851 points, simulated: the whole command",
        ["method", "largest error", "CPU", "memory"],
        rows,
    )
    runs = [free_field.ids_through_the_crossing(folder, seed) for seed in MANY_SEEDS[:10]]
    rows = [
        (
            name,
            f"{sum(len(ids) == 1 for ids, _, _ in own)} of {len(own)}",
            f"{np.mean([one[1] for one in own]):.0%}",
            f"{np.mean([one[2] for one in own]):.2f} m",
        )
        for name, own in zip(("50 m", "5 m"), zip(*runs, strict=True), strict=True)
    ]
    print_table("Csóka's crossing, simulated", ["source", "runs with one id", "tracked", "median error"], rows)


def presets(folder: Path, options: Namespace) -> None:
    def rows(folders: list[Path], names: list[str]) -> list[list[str]]:
        means = [mean([scored(one, load_settings(name)) for one in folders]) for name in names]
        return [
            [f"`{name}`", one["rmse"], one["coverage"], one["false"]] for name, one in zip(names, means, strict=True)
        ]

    header = ["preset", "RMSE", "coverage", "false"]
    offices = [simulate(folder / str(seed), open_scene("office"), seed, options.speech) for seed in SEEDS]
    print_table("A seated talker in the simulated office", header, rows(offices, sorted(PRESETS)))
    lively = [grimm.in_a_livelier_room(folder / f"lively{seed}", seed, options.speech) for seed in SEEDS]
    print_table("The same at 1.4 m and an RT60 of 0.4 s", header, rows(lively, ["default", "grimm2002"]))
    if recordings := sorted(options.shared.glob("recordings/aira-*")):
        print_table("The real aira-* recordings", header, rows(recordings, ["default", "m3k"]))


def voice(folder: Path, options: Namespace) -> None:
    rows = []
    for rival in ("talker", "fan"):
        gains = np.array([list(gains_db(folder, rival, seed, 10, options.speech).values()) for seed in SEEDS])
        rows.append((rival, *(f"{one.mean():.1f} dB (least {one.min():.1f})" for one in gains.T)))
    print_table("Signal to interference over the best microphone, simulated", ["rival", "`das`", "`mvdr`"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (filters, line, cross, presets, voice)}
    parser = harness.parser(__doc__, parts)
    parser.add_argument("--pictures", type=Path, metavar="DIR", help="draw them there, and do nothing else")
    options = harness.parse(parser, lambda options: options.only not in ("line", "cross") and not options.pictures)
    for name in [options.only] if options.only else [] if options.pictures else parts:
        with TemporaryDirectory() as folder:
            parts[name](Path(folder), options)
    if options.pictures:
        with TemporaryDirectory() as folder:
            pictures.draw_all(Path(folder), options.pictures)


if __name__ == "__main__":
    main()
