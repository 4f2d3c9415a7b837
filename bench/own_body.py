"""Prints the tables of docs/measurements.md on the robot's own body: motors, gain, its voice and its head.

./run python bench/own_body.py [--only PART] [--seeds N] [--tuning] [--keep DIR] [--speech DIR] [--shared DIR]
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
import shutil
import time
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import print_table
from scenarios import barge_in, body, day, kemar
from scenarios.tables import HEADER, row_of, simulated

from ssl_audio.aec.canceller import Canceller
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk, Playback
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request

WITH_CAMERA = ("plain", "neck gears", "idle motor", "footfalls", "automatic gain", "own voice")
TROUBLES = ("idle-servo", "neck-servo", "automatic-gain")


def scenes(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows = []
    for name in body.CHANGES:
        folders = simulated(pool, options, partial(body.record, camera=name in WITH_CAMERA), name, options.seeds)
        for only in [None, "audio"] if name in WITH_CAMERA else ["audio"]:
            rows.append([name, only or "both", *row_of(pool, folders, only)])
    for folder in (options.shared / "troubles" / name for name in TROUBLES):
        rows += [[f"`troubles/{folder.name}`", "audio", *row_of(pool, [folder], "audio")]] if folder.is_dir() else []
    print_table(f"The swinging humanoid, mean of {options.seeds} seeds", ["with", "senses", *HEADER], rows)


def head(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows = []
    for radius in (kemar.RADIUS, 0.076, None):
        jobs = {
            azimuth: pool.submit(
                kemar.tracked_azimuths,
                options.folder / f"kemar{azimuth}",
                azimuth,
                options.material.voice(azimuth // 10),
                radius,
            )
            for azimuth in kemar.AZIMUTHS_DEG
        }
        errors = [np.sqrt(np.mean((job.result() - true) ** 2)) for true, job in jobs.items() if len(job.result())]
        overall = np.sqrt(np.mean(np.square(errors)))
        rows.append([radius or "none", f"{len(errors)} of {len(jobs)}", f"{overall:.1f}°", f"{max(errors):.1f}°"])
    print_table("The measured KEMAR head, to ±70°", ["`shell_radius`", "tracked", "RMSE", "worst azimuth's"], rows)


def voice(pool: ProcessPoolExecutor, options: Namespace) -> None:
    seeds = range(options.material.first_seed, options.material.first_seed + options.seeds)
    with TemporaryDirectory() as folder:
        jobs = [pool.submit(barge_in.measure, Path(folder, str(n)), n, options.speech, options.material) for n in seeds]
        runs = {key: [job.result()[key] for job in jobs] for key in jobs[0].result()}
    errors = [f"{np.mean(runs[key]):.0%}" for key in ("uncancelled", "cancelled", "silent")]
    header = ["the robot's voice falls by", "word errors without playback", "with it", "with a silent robot"]
    print_table("Barge-in", header, [[f"{np.mean(runs['db']):.1f} dB (least {min(runs['db']):.1f})", *errors]])


def cost(pool: ProcessPoolExecutor, options: Namespace) -> None:
    rows = []
    for name in ("plain", "barge in", "barge in by topic"):
        (folder,) = simulated(pool, options, partial(body.record, camera=name in WITH_CAMERA), name, 1)
        recording = open_recording(Request(folder, only="audio"))
        events, times = [event for _, event in recording.events()], []
        for _ in range(5):
            canceller, start = Canceller(recording.rig.main_array(), Health()), time.process_time()
            for event in events:
                if isinstance(event, Playback):
                    canceller.play(event.chunk)
                elif isinstance(event, AudioChunk):
                    canceller.clean(event)
            times.append(time.process_time() - start)
        rows.append([name, f"{1000 * np.median(times) / recording.duration:.1f} ms"])
    print_table("The canceller, for four microphones at 16 kHz", ["scene", "CPU for each second"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (scenes, head, voice, cost)}
    parser = harness.parser(__doc__, parts)
    day.add_options(parser, seeds=5)
    options = harness.parse(parser, needs_speech=lambda given: given.only in (None, "voice"))
    absent = day.missing_packages() + ["libmysofa1"] * (options.only in (None, "head") and not kemar.SOFA.exists())
    if options.only in (None, "voice") and not shutil.which(barge_in.RECOGNISER):
        absent += ["pocketsphinx", "pocketsphinx-en-us"]
    if absent:
        parser.error(f"install Debian's {', '.join(absent)}")
    day.run_parts(parts, options)


if __name__ == "__main__":
    main()
