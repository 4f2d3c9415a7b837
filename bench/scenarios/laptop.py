"""`ssl-track live` as a process, with a virtual sound card and a video file as its camera. Linux only."""

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
import yaml

from scenarios.virtual_card import VirtualCard
from ssl_core.units import Array

STARTING = 10  # s that are not counted


def usage(pids: Sequence[int]) -> Array:
    """Each process's CPU seconds, with all its threads, and resident MB."""
    rows = [Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids]
    ticks, page = os.sysconf("SC_CLK_TCK"), os.sysconf("SC_PAGE_SIZE")
    return np.array([[(int(row[11]) + int(row[12])) / ticks, int(row[21]) * page / 1e6] for row in rows]).T


def children(pid: int) -> list[int]:
    return [int(one) for file in Path(f"/proc/{pid}/task").glob("*/children") for one in file.read_text().split()]


def live_usage(folder: Path, period: float, count: int) -> Array:
    """Rows of CPU seconds and MB, `period` seconds apart, with the sound card's process. The recording loops."""
    samples, rate = soundfile.read(folder / "ears.wav", dtype="int16")
    rig = yaml.safe_load((folder / "rig.yaml").read_text())
    rig["arrays"]["ears"]["device"] = "card"
    (folder / "live.yaml").write_text(yaml.safe_dump(rig))
    command = ["ssl-track", "live", "--rig", folder / "live.yaml", "--camera", folder / "eye.avi"]
    looped = np.tile(samples, (int((STARTING + period * count) * rate / len(samples)) + 2, 1))
    with (
        VirtualCard(looped, "card") as card,
        card.plugged_in(),
        subprocess.Popen(command, env=os.environ | card.environment, stdout=subprocess.DEVNULL) as process,
    ):
        try:
            rows = []
            for wait in [STARTING] + [period] * count:
                time.sleep(wait)
                rows.append(usage([process.pid, *children(process.pid)]).sum(axis=1))
            return np.array(rows)
        finally:
            process.send_signal(signal.SIGINT)
