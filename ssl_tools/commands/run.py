"""ssl-track run"""

import json
import sys
from argparse import Namespace
from dataclasses import replace
from typing import Any

import cv2

from ssl_core.config.models import advice
from ssl_core.config.settings import DECLARED, load_settings
from ssl_core.timing.corrections import summarise
from ssl_tools.offline import OfflineRun
from ssl_tools.output import staged
from ssl_tools.results import Run, describe, score_run, write_tracks
from ssl_tools.scoring import read_truth
from ssl_tools.voices import VOICE_FILES, write_voices
from ssl_track.inputs import open_recording
from ssl_track.inputs.recording import Request
from ssl_track.tables import TRACK_COLUMNS, read_table


def main(options: Namespace) -> None:
    cv2.setNumThreads(1)  # the windows are too small to gain from more
    settings = load_settings(options.preset, dict(options.set))
    request = Request(options.input, options.rig, options.only)
    recording = open_recording(request)
    truth = read_truth(options.input / "truth.csv") if (options.input / "truth.csv").exists() else None
    if options.voices:
        recording.rig.main_array(settings.voice.array)  # refused now, rather than after the tracking
    run: Run
    if options.ros:
        from ssl_tools.ros.run import LiveRun  # needs ROS

        run = LiveRun(recording, request.rig_path, settings)
    else:
        run = OfflineRun(recording, settings)

    with staged(options.out, owned=["report.html", *(path.name for path in options.out.glob(VOICE_FILES))]) as folder:
        people, sounds = write_tracks(run, recording, folder)
        # Without these, memory does not grow with the recording's length.
        needed = truth or options.voices or not options.no_report
        tracks = read_table(folder / "tracks.csv", TRACK_COLUMNS) if needed else {}
        score = score_run(tracks, truth, recording) if truth and len(truth["t"]) else None
        summary: dict[str, Any] = {
            "input": str(options.input),
            "duration": recording.duration,
            "frame": recording.rig.frame,
            "ros": options.ros,
            "preset": options.preset,
            "models": sorted({name for health in run.health.values() for name in health.models}),
            "tracks": people,
            "sounds": sounds,
            "score": score and score.figures(),
            "counts": {name: dict(health.counts) for name, health in run.health.items()},
            "corrections": summarise(recording.rig, run.health.values()),
            "warnings": [
                f"{name}: {message} ({health.counts[kind]} x)"
                for name, health in {"input": recording.health, **run.health}.items()
                for kind, message in health.faults.items()
            ],
            "settings": {key: settings.get(key) for key in DECLARED},
        }
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n")
        if options.voices:
            write_voices(open_recording(replace(request, only="audio")), tracks, settings.voice, folder)
        if not options.no_report:
            from ssl_tools.report import write_report  # matplotlib is slow to import

            heard = read_table(folder / "sounds.csv", TRACK_COLUMNS)
            write_report(folder / "report.html", summary, recording, tracks, heard, truth, score)

    for warning in summary["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    if lacking := {name for health in run.health.values() for name in health.lacking}:
        print(f"note: {advice(lacking)}", file=sys.stderr)
    print(f"{people} track(s) in {recording.duration:.1f} s" + (f", and {sounds} other sound(s)" if sounds else ""))
    if score:
        print(", ".join(f"{name} {value}" for name, value in describe(score.figures()).items()))
    print(f"Results: {options.out / ('tracks.csv' if options.no_report else 'report.html')}")
