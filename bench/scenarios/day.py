"""A robot's ordinary day: built-in scenes in rooms that the seed changes, with recorded voices, music and clatter."""

import shutil
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import harness
import numpy as np
import soundfile

from scenarios.tracking import simulate
from ssl_core.config.yaml_file import Section
from ssl_tools.simulator.scene_file import open_scene
from ssl_tools.simulator.signals import find_clips

WORDS = Path("/usr/share/ktuberling/sounds")
CAPTIONS = Path("/usr/share/tuxpaint/stamps/animals")
HOLD_MUSIC = Path("/usr/share/asterisk/moh")
GAME_MUSIC = Path("/usr/share/games/etr/music")
CLATTER = Path("/usr/share/games/minetest/games/minetest_game/mods")
PACKAGES = {
    WORDS: "ktuberling-data",
    CAPTIONS: "tuxpaint-stamps-default",
    HOLD_MUSIC: "asterisk-moh-opsound-wav",
    GAME_MUSIC: "extremetuxracer-data",
    CLATTER: "minetest-data",
}
LANGUAGES = "ca", "de", "en", "es", "fr", "gl", "it", "lt", "nl", "pt", "ro", "ru", "sl", "sv", "uk", "wa"
SHORTEST_TUNE = 30  # s


@dataclass(frozen=True)
class Material:
    """The seeds and recordings that scenes are made of."""

    first_seed: int
    voice_folder: Path
    voice_patterns: tuple[str, ...]  # below it, one for each speaker
    tunes: Path
    dishes: tuple[str, ...]
    doors: tuple[str, ...]

    def voice(self, number: int) -> list[Path]:
        """One speaker's clips. Any number picks one."""
        return sorted(self.voice_folder.glob(self.voice_patterns[number % len(self.voice_patterns)]))


TUNING = Material(
    0,
    WORDS,
    tuple(f"{language}/*" for language in LANGUAGES),
    HOLD_MUSIC,
    ("default_break_glass", "default_metal_footstep", "default_glass_footstep", "default_dug_metal"),
    ("doors_door", "doors_steel_door", "doors_fencegate", "doors_glass_door"),
)
UNSEEN = Material(
    600,
    CAPTIONS,
    tuple(f"*/*_desc{language}.ogg" for language in ("", "_be", "_bg", "_da", "_el", "_es")),
    GAME_MUSIC,
    ("default_dig_metal", "default_place_node_metal", "default_ice_dig", "fire_flint_and_steel"),
    ("xpanes_steel_bar_door", "default_place_node_hard"),
)


def missing_packages() -> list[str]:
    return [package for folder, package in PACKAGES.items() if not folder.is_dir()]


def add_options(parser: ArgumentParser, seeds: int) -> None:
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--first-seed", type=int, metavar="N", help="to take seeds that nobody has looked into")
    parser.add_argument("--tuning", action="store_true", help="use the voices, sounds and seeds that set the defaults")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for the simulated recordings, to use them again")


def run_parts(parts: Mapping[str, Callable[[ProcessPoolExecutor, Namespace], None]], options: Namespace) -> None:
    """The options gain the `material`, and the `folder` for recordings."""
    material = TUNING if options.tuning else UNSEEN
    options.material = replace(material, first_seed=options.first_seed or material.first_seed)
    with TemporaryDirectory() as folder, ProcessPoolExecutor() as pool:
        options.folder = options.keep or Path(folder)
        options.folder.mkdir(parents=True, exist_ok=True)
        for name in [options.only] if options.only else parts:
            parts[name](pool, options)


def main(description: str, parts: Mapping[str, Callable[[ProcessPoolExecutor, Namespace], None]]) -> None:
    """For a benchmark that needs these recordings, and nothing else."""
    add_options(parser := harness.parser(description, parts), seeds=5)
    options = parser.parse_args()
    if absent := missing_packages():
        parser.error(f"install Debian's {', '.join(absent)}")
    run_parts(parts, options)


def open_variant(name: str) -> Section:
    """A built-in scene, or `home` with its noises but the fan taken out, and perhaps a television put in."""
    if name not in ("quiet home", "home with a television"):
        return open_scene(name)
    scene = open_scene("home")
    fan, radio, *_ = scene.values["noises"]
    television = {"sound": "speech", "position": radio["position"], "level_db": 0}
    scene.values["noises"] = [fan] if name == "quiet home" else [fan, television]
    return scene


def record(folder: Path, seed: int, name: str, material: Material) -> Path:
    return record_scene(folder, seed, open_variant(name), material)


def record_scene(folder: Path, seed: int, scene: Section, material: Material) -> Path:
    """The room grows by up to 1.5 m, and rings for 0.3 to 0.5 s."""
    random = np.random.default_rng([seed, 3])
    room = scene.values["room"]
    room.update(size=(room["size"] + random.uniform(0, [1.5, 1.5, 0.4])).tolist(), rt60=random.uniform(0.3, 0.5))
    with TemporaryDirectory() as scratch:
        speakers = range(len(material.voice_patterns))
        voices = [gather(material.voice(n), Path(scratch, "voices", f"{n:02}")) for n in speakers]
        recorded = {
            "music": _excerpt(material.tunes, seed, Path(scratch, "tune.wav"), random),
            "dishes": gather(_clatter(material.dishes), Path(scratch, "dishes")),
            "door": gather(_clatter(material.doors), Path(scratch, "doors")),
            "speech": voices[(seed - 1) % len(voices)],
        }
        scene.values["noises"] = [
            noise | ({"sound": str(recorded[noise["sound"]])} if noise.get("sound") in recorded else {})
            for noise in scene.values["noises"]
        ]
        return simulate(folder, scene, seed, Path(scratch, "voices"))


def gather(clips: list[Path], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for clip in clips:
        shutil.copy(clip, folder)
    return folder


def _clatter(prefixes: tuple[str, ...]) -> list[Path]:
    return [clip for prefix in prefixes for clip in CLATTER.glob(f"*/sounds/{prefix}*.ogg")]


def _excerpt(folder: Path, seed: int, path: Path, random: np.random.Generator) -> Path:
    """From the middle of a tune, since tunes begin softly."""
    tunes = [tune for tune in find_clips(folder) if soundfile.info(tune).duration > SHORTEST_TUNE]
    samples, rate = soundfile.read(tunes[seed % len(tunes)])
    soundfile.write(path, samples[round(random.uniform(0.3, 0.6) * len(samples)) :], rate)
    return path
