"""report.html: one self-contained page about a run."""

import json
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from ssl_tools.report import charts
from ssl_tools.report.replay import LONGEST, data_url, replay_of
from ssl_tools.results import describe
from ssl_tools.scoring import Score
from ssl_track.inputs.placed import first_poses
from ssl_track.inputs.recording import Recording
from ssl_track.tables import Table


def write_report(
    path: Path,
    summary: dict[str, Any],
    recording: Recording,
    tracks: Table,
    sounds: Table,
    truth: Table | None,
    score: Score | None,
) -> None:
    poses = first_poses(recording)
    tiles = {"tracks": str(summary["tracks"]), "other sounds": str(summary["sounds"])} | (
        describe(score.figures()) if score else {}
    )
    figures = [
        _figure(
            charts.from_above(tracks, sounds, truth, recording.rig, poses),
            "From above. Sensors are where they started, dotted tracks have no range, and crosses are other sounds.",
        ),
        _figure(
            charts.over_time(tracks, sounds, truth, poses, recording.duration),
            "Bearing and speech. Lines are thick while speaking; crosses are other sounds.",
        ),
    ]
    errors = (
        [_figure(charts.errors(score, recording.duration), "Each matched track against the truth.")]
        if score and score.matches
        else []
    )
    page = Template((Path(__file__).parent / "page.html").read_text("utf-8")).substitute(
        title=escape(Path(summary["input"]).resolve().name),
        subtitle=escape(
            f"{summary['duration']:.1f} s · {', '.join(sensor.name for sensor in recording.rig.sensors)} · frame "
            f"{summary['frame']} · preset {summary['preset']} · {'live' if summary['ros'] else 'offline'}"
        ),
        tiles="".join(f"<div><b>{escape(value)}</b>{escape(name)}</div>" for name, value in tiles.items()),
        warnings="".join(f"<p class=warning>{escape(warning)}</p>" for warning in summary["warnings"]),
        sections=_section("Tracks", figures) + _section("Error", errors),
        played=f"The first {LONGEST / 60:.0f} minutes." if recording.duration > LONGEST else "",
        run=json.dumps(replay_of(recording, tracks, sounds, truth), separators=(",", ":")).replace("<", "\\u003c"),
        player=Path(__file__).with_name("player.js").read_text("utf-8"),
        counts=_rows(
            {name: ", ".join(f"{kind} {n}" for kind, n in counts.items()) for name, counts in summary["counts"].items()}
        ),
        settings=_rows(summary["settings"]),
    )
    path.write_text(page, "utf-8")


def _figure(png: bytes, caption: str) -> str:
    source = data_url(png, "image/png")
    return f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'


def _section(heading: str, figures: list[str]) -> str:
    return f"<h2>{heading}</h2><section>{''.join(figures)}</section>" if figures else ""


def _rows(values: dict[str, Any]) -> str:
    return "".join(f"<tr><th>{escape(key)}<td>{escape(str(value))}" for key, value in values.items())
