"""The robot's own body, and its automatic gain, in a free field."""

from functools import partial

import numpy as np
import pytest
from helpers import RING, arrival_times, delayed, make_rig
from sounds import clear_azimuths, from_azimuth, hear, hiss, make_audio_stage, speech

from ssl_audio.stage import AudioStage
from ssl_core.config.settings import Settings
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.units import to_stamp
from ssl_tools.simulator import noises

NECK = [-0.05, 0.1, -0.1]  # at an azimuth of 117°
on_a_head = partial(make_audio_stage, parent="head")


def from_near(signal, position=NECK):
    distances = np.linalg.norm(np.subtract(RING, position), axis=1)
    return delayed(signal, arrival_times(position, RING), 16000) * distances.mean() / distances


def jerks(seconds):
    runs = np.array([[t, t + 0.6] for t in np.arange(0.5, seconds, 1.0)])
    return 0.03 * noises.play("motor", runs, np.ones(16000 * seconds), 16000, np.random.default_rng(0))


@pytest.mark.parametrize("position", [NECK, [0.01, 0, -0.12]], ids=["beside", "below"])
@pytest.mark.parametrize("sound", [jerks, speech])
def test_what_comes_from_the_body_is_no_source(sound, position):
    samples = hiss(from_near(sound(5), position))
    assert len(clear_azimuths(hear(on_a_head(), samples))) == 0
    assert len(clear_azimuths(hear(on_a_head(settings={"tracks.people_only": False}), samples))) > 5


def test_someone_who_leans_up_to_an_array_that_is_fixed_in_the_room_is_heard():
    assert len(clear_azimuths(hear(make_audio_stage(), hiss(from_near(speech(3), [0.2, 0, 0.1]))))) > 20


def test_a_talker_is_heard_through_the_robots_louder_voice():
    talker = np.concatenate([np.zeros(32000), speech(4, seed=5)])
    samples = hiss(from_near(3 * speech(6)) + from_azimuth(talker, -40))
    azimuths, alone = (clear_azimuths(hear(on_a_head(), one)) for one in (samples, hiss(from_azimuth(talker, -40))))
    assert np.sum(np.abs(azimuths + 40) < 5) > 0.6 * len(alone)
    assert np.mean(np.abs(azimuths + 40) < 10) > 0.95


@pytest.mark.parametrize("metres", [0.5, 1.0])
def test_a_near_talker_in_a_room_without_echoes_is_not_the_body(metres):
    blocks = hear(on_a_head(), hiss(from_near(speech(3), metres * np.array([0.8, 0, 0.6]))))
    assert len(clear_azimuths(blocks)) > 20


@pytest.mark.parametrize(("sound", "is_body"), [(jerks, True), (speech, False)])
def test_of_what_keeps_its_place_while_the_head_turns_only_speech_stays_a_source(sound, is_body):
    frames, rig = FrameTree(), make_rig(arrays={"ears": {"microphones": RING, "parent": "head"}})
    for t in np.arange(0, 8.2, 0.1):
        turned = Pose.from_rpy_deg([0, 0, 0], [0, 0, 40 * t])
        frames.add(Transform("odom", "head", to_stamp(t), (0, 0, 1), turned.quaternion))
    stage = AudioStage(rig, rig.arrays["ears"], Settings(), frames, Health())
    late = hear(stage, hiss(from_azimuth(sound(8), 60)))[-60:]
    assert len(clear_azimuths(late)) == 0 if is_body else len(clear_azimuths(late)) > 25


@pytest.mark.parametrize("ramp", [0.0, 2.0], ids=["in steps", "in ramps"])
def test_a_gain_that_changes_by_20_db_changes_nothing(ramp):
    t = np.arange(160000) / 16000
    fan = 0.005 * noises.fan(len(t), 16000, np.random.default_rng(2))
    samples = hiss(from_azimuth(speech(10) * (t > 6), 30) + from_azimuth(fan, 150))
    gain_db = np.interp(t, [1, 1.001 + ramp, 4, 4.001, 5, 5.001 + ramp, 8, 8.001], [0, 20, 20, 0, 0, 20, 20, 0])
    steady, changing = (
        clear_azimuths(hear(make_audio_stage(), samples * g)) for g in (1, 10 ** (gain_db[:, None] / 20))
    )
    assert np.sum(np.abs(changing - 30) > 8) <= (0 if ramp else 2)  # a step within a frame is a click
    assert len(changing) == pytest.approx(len(steady), rel=0.15)
