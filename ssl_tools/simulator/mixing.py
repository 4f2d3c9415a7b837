"""A scene's voices and noises at their levels, as its arrays record them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ssl_core.config.rig import MicrophoneArray
from ssl_core.units import Array
from ssl_tools.progress import progress
from ssl_tools.simulator import devices, noises, signals
from ssl_tools.simulator.acoustics import STEP, EchoingRoom
from ssl_tools.simulator.behaviour import Place
from ssl_tools.simulator.scene import Noise, Scene

SPEECH_RMS = 0.03
SELF_NOISE_DB = -40  # of each microphone, against speech
CHILD_PITCH = 1.25


class Source(NamedTuple):
    dry: Array
    position_at: Place
    gain: float  # on what the microphones hear of it
    noise: Noise | None = None


class Mix(NamedTuple):
    heard: Array  # (frames, microphones) of all arrays side by side
    playback: Array  # (frames,)
    sources: list[Source]
    hiss: Array  # the microphones' own part of `heard`


def render_audio(scene: Scene) -> Mix:
    """A neck keeps still here, and its gears run at their full effort, which is what their level is given for."""
    random = np.random.default_rng([scene.seed, 1])
    rate, length = scene.sample_rate, round(scene.duration * scene.sample_rate)
    room = EchoingRoom(scene)
    mix, sources = np.zeros((length, room.count)), []
    talking, playback = np.zeros((2, length))

    for number, person in enumerate(progress(scene.people, "voices")):
        sources.append(Source(dry := _speech_of(scene, number, length, random), person.route, 1))
        mix += room.hear(dry, person.route)
        talking += dry != 0
    if talking.any():
        mix /= (level := np.sqrt(np.mean(mix**2) / talking.mean()))
        sources = [one._replace(gain=1 / level) for one in sources]

    for noise in progress(scene.noises, "noises"):
        dry = noises.play(noise.sound, noise.plays, _effort(scene, noise, length), rate, random)
        if noise.loudspeaker:
            playback += dry
            dry = devices.through_loudspeaker(dry, noise.loudspeaker, rate)
        heard = room.hear(dry, position_at := partial(scene.noise_position, noise))
        share = noises.playing(noise.plays, length, rate).mean()
        gain = 10 ** (noise.level_db / 20) * np.sqrt(share / (np.mean(heard**2) + 1e-40))
        sources.append(Source(dry, position_at, gain, noise))
        mix += gain * heard
    hiss = 10 ** (SELF_NOISE_DB / 20) * random.normal(size=mix.shape)
    mix = devices.with_automatic_gain(mix + hiss, scene.automatic_gain_db, rate)
    scale = _scale(mix)
    sources = [one._replace(gain=one.gain * scale) for one in sources]
    return Mix(mix * scale, playback * _scale(playback), sources, hiss * scale)


def streams(scene: Scene, heard: Array, playback: Array) -> Iterator[tuple[MicrophoneArray, Array]]:
    """Each array's part, in the channels that the rig gives it."""
    first = 0
    for array in scene.rig.arrays.values():
        stream = np.zeros((len(heard), max(*array.channels, array.playback_channel or 0) + 1))
        stream[:, array.channels] = heard[:, first : first + len(array.channels)]
        first += len(array.channels)
        if array.playback_channel is not None:
            stream[:, array.playback_channel] = playback
        yield array, stream


def _speech_of(scene: Scene, number: int, length: int, random: np.random.Generator) -> Array:
    person, rate = scene.people[number], scene.sample_rate
    pitch = CHILD_PITCH if person.child else 1.0
    if sentences := [one for one in scene.sentences if one.person == number]:
        dry = np.zeros(length)
        for one in sentences:
            dry[round(one.start * rate) :][: len(one.samples)] = one.samples
        return dry
    if scene.speech:
        speech = signals.recorded(scene.clips_of(number), rate, random, pitch)
    else:
        speech = signals.synthetic_speech(rate, random, pitch)
    return signals.take_turns(speech, person.speaks, length, rate)


def _effort(scene: Scene, noise: Noise, length: int) -> Array:
    if not noise.follows_speed or noise.parent == scene.head:
        return np.ones(length)
    times = np.arange(0, scene.duration + STEP, STEP)
    return np.interp(np.arange(length) / scene.sample_rate, times, scene.frames[noise.parent].effort(times))


def _scale(samples: Array) -> float:
    return min(SPEECH_RMS, 0.99 / (np.abs(samples).max() + 1e-20))
