"""The pictures of docs/papers.md, all from simulated input."""

from pathlib import Path

import cv2
import numpy as np
from matplotlib.figure import Figure

from scenarios import free_field, grimm
from scenarios.tracking import command, simulate
from ssl_core.config.settings import load_settings
from ssl_tools.commands.draw_map import listen
from ssl_tools.map_picture import draw_map
from ssl_tools.simulator.scene_file import open_scene
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request


def draw_all(scratch: Path, out: Path) -> None:
    _beamformers(scratch).savefig(out / "beamformers.png", dpi=80)
    _banks().savefig(out / "banks.png", dpi=80)
    scene = open_scene("humanoid")
    grid = [[0, float(y), float(z)] for y in np.linspace(-0.15, 0.15, 4) for z in np.linspace(-0.15, 0.15, 4)]
    scene.values["rig"]["arrays"]["ears"]["microphones"], scene.values["frames"]["head"]["swing_deg"] = grid, 0
    scene.values.update(duration=3, noises=[])
    for person in scene.values["people"]:
        person["speaks"] = [[0, 3]]
    command("map", simulate(scratch / "room", scene, 0, None), "--out", scratch, "--method", "music")
    cv2.imwrite(str(out / "map.jpg"), cv2.imread(str(scratch / "map.png")), [cv2.IMWRITE_JPEG_QUALITY, 80])


def _beamformers(scratch: Path) -> Figure:
    routes = list(map(free_field.standing, free_field.LINE_AZIMUTHS))
    recording = open_recording(Request(free_field.record(scratch, free_field.LINE, routes, free_field.SIGMAS, 1, 0)))
    figure = Figure((11, 6), layout="constrained")
    for row, method in zip(
        figure.subplots(3, 3, sharex=True, sharey=True), ("das", "music", "cs-reweighted"), strict=True
    ):
        for axes, frequency in zip(row, (500, 2500, 5000), strict=True):
            settings = load_settings(overrides={"audio.method": method, "audio.frequency": frequency}).audio
            axes.vlines(free_field.LINE_AZIMUTHS, -41, 8, "#c3c9d3", linewidth=4)
            draw_map(axes, listen(recording, recording.rig.main_array(), settings).draw(), [])
            axes.set_title(f"{method}, {frequency} Hz")
            axes.label_outer()
    return figure


def _banks() -> Figure:
    figure = Figure((11, 4.5), layout="constrained")
    for (above, below), bank in zip(figure.subplots(2, 2, sharex=True, sharey="row").T, ("mmae", "imm"), strict=True):
        states = [state for state, _ in grimm.filtered(grimm.stand_walk_stand, 12, 0, bank)]
        times = grimm.PERIOD * np.arange(1, len(states) + 1)
        above.plot(times, [grimm.stand_walk_stand(t)[0] for t in times], color="#c3c9d3", linewidth=5, label="truth")
        above.plot(times, [state.position[0] for state in states], "k", label="estimate")
        above.set(title=bank, ylabel="x (m)")
        below.stackplot(times, np.transpose([state.probabilities for state in states]), labels=list(grimm.MOTIONS))
        below.set(xlabel="t (s)", ylabel="probability", ylim=(0, 1))
    for axes in figure.axes[::2]:
        axes.legend(loc="lower left")
    return figure
