"""Sounds for the audio stage, and what it makes of them."""

import numpy as np
from helpers import RING, arrival_times, delayed, make_rig

from ssl_audio.stage import AudioStage
from ssl_core.config.settings import load_settings
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.geometry.pose import unit_vector
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk
from ssl_tools.simulator import signals


def make_audio_stage(microphones=RING, settings=None, health=None, **array):
    rig = make_rig(arrays={"ears": {"microphones": microphones, **array}})
    (frames := FrameTree()).add(Transform("odom", "head", None, (0, 0, 0), (0, 0, 0, 1)))
    return AudioStage(rig, rig.arrays["ears"], load_settings(overrides=settings), frames, health or Health())


def hear(stage, samples, rate=16000, start=0):
    stage.intake.push(AudioChunk("ears", start, rate, samples.astype(np.float32)))
    return stage.measure()


def speech(seconds, rate=16000, seed=0):
    voice = signals.synthetic_speech(rate, np.random.default_rng(seed))
    return 0.05 * signals.take_turns(voice, np.array([[0, seconds]]), int(seconds * rate), rate)


def from_azimuth(signal, degrees, microphones=RING):
    return delayed(signal, arrival_times(2.5 * unit_vector(np.radians(degrees), 0), microphones), 16000)


def hiss(samples, level=1e-4):
    return samples + np.random.default_rng(1).normal(0, level, samples.shape)


def clear_azimuths(blocks):
    directions = np.array([one.direction for block in blocks for one in block.sources if one.strength > 0.3])
    return np.degrees(np.arctan2(*directions.reshape(-1, 3).T[1::-1]))
