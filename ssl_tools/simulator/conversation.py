"""People who take turns with whole sentences, interrupt each other, and face whom they address."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from ssl_core.config.text import read_text
from ssl_core.config.yaml_file import Section
from ssl_core.errors import InputError
from ssl_core.units import Array
from ssl_tools.simulator import signals
from ssl_tools.simulator.behaviour import REACTION, Place, turn_toward
from ssl_tools.simulator.scene import Person, Scene, Sentence, within

BREATH = 1.2  # s that someone rests between two sentences of their own
SYNTHETIC_WORDS = 5, 10  # in a sentence
WAIT = 0.5  # s, while nobody is there who could talk
TRANSCRIPTS = "transcripts.tsv"


def with_conversation(scene: Scene, entry: Section) -> Scene:
    """Whoever has no `speaks` of their own takes part."""
    entry.allow("gap", "longest", "to_robot")
    gap, longest = entry.numbers("gap", (2,), [0.3, 1.0]), entry.number("longest", 8, low=1)
    random, rate = np.random.default_rng([scene.seed, 6]), scene.sample_rate
    to_robot, people = entry.number("to_robot", 0.5, low=0, high=1), scene.people
    talkers = {n: _sentences(scene, n, longest, random) for n, one in enumerate(people) if not len(one.speaks)}
    if not talkers:
        entry.fail("it needs people who have no `speaks`")
    said: list[Sentence] = []
    t = 2 * WAIT
    while t < scene.duration:
        here = [n for n, one in enumerate(people) if within(one.present, t)]
        free = [n for n in talkers if n in here and not (said and n == said[-1].person)] or [*talkers.keys() & here]
        if not free:
            t += WAIT
            continue
        number = min(random.permutation(free).tolist(), key=lambda n: sum(one.person == n for one in said))
        samples, text = next(talkers[number])
        start = max([t, *(one.end + BREATH for one in said if one.person == number)])
        others, end = [n for n in here if n != number], start + len(samples) / rate
        if end > scene.duration - BREATH or not within(people[number].present, end):
            t += WAIT
            continue
        listener = None if random.random() < to_robot or not others else int(random.choice(others))
        said.append(Sentence(number, start, end, listener, text, samples))
        t = max(end + random.uniform(*sorted(gap)), start + BREATH)

    def taking_part(number: int) -> Person:
        own = np.reshape([[one.start, one.end] for one in said if one.person == number], (-1, 2))
        return replace(scene.people[number], speaks=own, gaze=_gaze(scene, number, said))

    people = [taking_part(n) if n in talkers else one for n, one in enumerate(people)]
    return replace(scene, people=people, sentences=said)


def _sentences(scene: Scene, number: int, longest: float, random: np.random.Generator) -> Iterator[tuple[Array, str]]:
    """Dry samples, at the voice's own pitch, and the words where they are known."""
    rate = scene.sample_rate
    if not scene.speech:
        words = signals.synthetic_speech(rate, random)
        while True:
            yield np.concatenate(list(islice(words, int(random.integers(*SYNTHETIC_WORDS))))), ""
    clips, texts = scene.clips_of(number), _transcripts(scene.speech)
    read = [(signals.trimmed(clips[index], rate), clips[index]) for index in random.permutation(len(clips))]
    if not (short := [(samples, texts.get(path, "")) for samples, path in read if len(samples) <= longest * rate]):
        raise InputError(f"{clips[0].parent}: no sentence there is under {longest:g} s, the conversation's `longest`")
    yield from cycle(short)


def _transcripts(folder: Path) -> dict[Path, str]:
    if not (path := folder / TRANSCRIPTS).is_file():
        return {}
    rows = csv.DictReader(read_text(path).splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE, restval="")
    if not {"file", "text"} <= set(rows.fieldnames or ()):
        raise InputError(f"{path}: needs the columns file and text, with tabs between them")
    return {folder / row["file"]: row["text"] for row in rows}


def _gaze(scene: Scene, number: int, said: list[Sentence]) -> Array:
    """A talker turns to the listener before the first word, and anyone else to whoever began last."""
    sensor = scene.rig.sensors[-1]

    def robot(t: float) -> Array:
        return scene.sensor_pose(sensor, t).position

    own, routes = [one for one in said if one.person == number], [one.route for one in scene.people]
    glances: list[tuple[float, Place]] = [
        (one.start - REACTION, robot if one.listener is None else routes[one.listener]) for one in own
    ]
    for other in said:
        if other.person != number:
            free_at = max([other.start, *(one.end for one in own if one.start - 2 * REACTION <= other.start)])
            glances += [(free_at + REACTION, routes[other.person])] * (free_at < other.end)
    x, y, _ = robot(0) - routes[number](0)
    return turn_toward(routes[number], np.degrees(np.arctan2(y, x)), glances, scene.duration)
