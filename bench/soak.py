"""Runs the whole stack for hours, with the models, the voices, a gallery and the gaze. Linux only.

./run python bench/soak.py [--only fast|live] [--hours N]

`fast` plays eight hours through the library as fast as it goes. `live` plays one through the launched nodes, with
Whisper too, and kills a node every ten minutes; it needs `launch`. The input is one recorded scene, again and again.
"""

import harness  # first: it sets the threads before NumPy loads

# isort: split
import os
import time
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import print_table
from scenarios import laptop, necks
from scenarios.looped import Looped, lap_figures

from ssl_track import Gaze, Pipeline, State

LAP = 40  # s
LAPS = 3600 // LAP  # in an hour
SEED = 710


def fast(folder: Path, hours: int = 8) -> None:
    recording, gaze = Looped(folder, hours * LAPS), Gaze()
    pipeline = Pipeline(recording.rig, voices=True, gallery=folder / "fast.db")
    assert pipeline.recognition
    laps = groupby(pipeline.play(recording), lambda one: one.stamp // recording.period)
    joints, base = np.zeros(2), necks.three().values["frames"]["head"]["position"]
    print("| hour | MB | CPU | RMSE | coverage | false | utterances | with a person | people known | MB of gallery |")
    for hour in range(1, hours + 1):
        figures, said, began = [], [], time.process_time()
        for number, lap in ((number, list(lap)) for number, lap in islice(laps, LAPS)):
            figures.append(lap_figures(lap, number * recording.period, folder))
            said += [bool(one.person) for estimates in lap for one in estimates.utterances]
            for estimates in lap[::2]:
                joints = gaze.update(State.of(estimates), joints, base).positions[:3][-1]
        mean = harness.mean([{key: one[key] for key in ("rmse", "coverage", "false")} for one in figures])
        memory, share = laptop.usage([os.getpid()])[1, 0], (time.process_time() - began) / 3600
        known = len(pipeline.recognition.naming.gallery.entries), f"{(folder / 'fast.db').stat().st_size / 1e6:.2f}"
        cells = hour, f"{memory:.0f}", f"{share:.0%}", *mean.values(), len(said), f"{np.mean(said):.1%}", *known
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def live(folder: Path, hours: int = 1) -> None:
    from scenarios.killing import with_kills  # needs ROS

    periods = list(with_kills(folder, hours * LAPS + 1))
    print_table(
        "Each ten minutes begin with a kill; memory is in MB", list(periods[0]), [one.values() for one in periods]
    )


def main() -> None:
    parts = {"fast": fast, "live": live}
    parser = harness.parser(__doc__, parts)
    parser.add_argument("--hours", type=int, metavar="N")
    options = parser.parse_args()
    if not (options.shared / "models").is_dir():
        parser.error(f"no models in {options.shared}")
    os.environ["SSL_TRACKING_MODELS"] = str(options.shared / "models")
    scene = necks.three()
    scene.values.update(duration=LAP, frame_rate=5)
    with TemporaryDirectory() as folder:
        necks.simulated(scene, SEED, options.shared / "people", Path(folder))
        for part in [parts[options.only]] if options.only else parts.values():
            part(Path(folder), *[options.hours] * bool(options.hours))


if __name__ == "__main__":
    main()
