"""Cancelling the robot's own voice, and what happens where that cannot be done."""

import numpy as np
import pytest
from helpers import RING, make_rig
from scipy.signal import resample_poly
from sounds import clear_azimuths, from_azimuth, hear, hiss, make_audio_stage, speech

from ssl_audio.aec.canceller import Canceller
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk, RobotSpeaking
from ssl_core.units import SECOND, to_stamp
from ssl_tools.simulator.devices import through_loudspeaker
from ssl_tools.simulator.scene import Loudspeaker


def echo_of(playback, delay=0.02, drift=0.0):
    return from_azimuth(through_loudspeaker(playback, Loudspeaker(delay, drift), 16000), 170)


def cleaned(samples, playback, playback_rate=16000, ahead=0):
    """Through a topic whose messages come `ahead` chunks before the audio of the same stamps."""
    array = make_rig(arrays={"ears": {"microphones": RING, "playback_topic": "played"}}).arrays["ears"]
    canceller, chunks = Canceller(array, Health()), []
    played = np.split(resample_poly(playback, playback_rate, 16000).astype("f4")[:, None], len(samples) // 320)
    for n in range(-8, len(played)):
        if 0 <= n + ahead < len(played):
            canceller.play(AudioChunk("ears", (n + ahead) * SECOND // 50, playback_rate, played[n + ahead]))
        if n >= 0:
            chunks += canceller.clean(AudioChunk("ears", n * SECOND // 50, 16000, samples[320 * n :][:320]))
    return np.concatenate([chunk.samples[:, :4] for chunk in chunks])


@pytest.mark.parametrize(
    ("delay", "drift", "rate", "ahead"),
    [(0, 0, 16000, 0), (0.5, 1e-4, 48000, 5), (0.03, -1e-4, 22050, -4), (0.2, -3e-4, 16000, 0)],
)
def test_the_echo_falls_by_20_db_whatever_the_delay_drift_and_rate(delay, drift, rate, ahead):
    echo = hiss(echo_of(speech(8), delay, drift))
    left = cleaned(echo, speech(8), rate, ahead)[64000:120000]
    assert np.sum(left**2) < 0.01 * np.sum(echo[64000:120000] ** 2)


def test_a_delay_that_jumps_is_found_again():
    echo = hiss(np.vstack([echo_of(speech(8), 0.1)[:48000], echo_of(speech(8), 0.25)[48000:]]))
    assert np.sum(cleaned(echo, speech(8))[96000:120000] ** 2) < 0.02 * np.sum(echo[96000:120000] ** 2)


def test_utterances_may_come_whole_with_pauses_between_them():
    array = make_rig(arrays={"ears": {"microphones": RING, "playback_topic": "played"}}).arrays["ears"]
    canceller, played, chunks = Canceller(array, Health()), np.zeros(208000), []
    starts = {0: 0, 64000: 700, 176000: 150}  # each with the samples by which its sound is late
    for n, (start, late) in enumerate(starts.items()):
        played[start + late :][:30000] = speech(2, seed=n)[:30000]
    echo = hiss(echo_of(played)).astype("f4")
    for first in range(0, len(echo), 320):
        stamp = first * SECOND // 16000
        if first in starts:
            canceller.play(AudioChunk("ears", stamp, 16000, played[first + starts[first] :][:30000, None].astype("f4")))
        chunks += canceller.clean(AudioChunk("ears", stamp, 16000, echo[first:][:320]))
    left = np.concatenate([chunk.samples[:, :4] for chunk in chunks])
    for start in list(starts)[1:]:
        assert np.sum(left[start + 12000 :][:16000] ** 2) < 0.03 * np.sum(echo[start + 12000 :][:16000] ** 2)


def test_someone_who_interrupts_is_heard_whatever_robot_speaking_says():
    stage, playback = make_audio_stage(playback_channel=4), speech(6)
    stage.intake.push(RobotSpeaking(1, True))
    samples = hiss(from_azimuth(speech(6, seed=5), -40) + 5.6 * echo_of(playback))
    azimuths = clear_azimuths(hear(stage, np.column_stack([samples, playback])))
    assert len(azimuths) > 25 and np.mean(np.abs(azimuths + 40) < 5) > 0.9


def test_distortion_above_the_band_of_the_playback_is_nobodys_voice():
    def strays(seed):
        playback = resample_poly(resample_poly(speech(6, seed=seed), 1, 3), 3, 1)
        blocks = hear(make_audio_stage(playback_channel=4), np.column_stack([hiss(5.6 * echo_of(playback)), playback]))
        return len(clear_azimuths(blocks[16:]))

    assert sum(map(strays, range(3))) <= 3


@pytest.mark.parametrize("playback", [np.zeros(48000), speech(3, seed=9)], ids=["silent", "with the loudspeaker off"])
def test_a_playback_that_is_not_heard_does_no_harm(playback):
    samples = hiss(from_azimuth(speech(3), 20)).astype("f4")
    assert np.array_equal(cleaned(samples, playback)[:47000], samples[:47000])


def test_a_playback_channel_that_the_stream_lacks_is_named_and_tracking_goes_on():
    health = Health()
    blocks = hear(make_audio_stage(health=health, playback_channel=5), hiss(from_azimuth(speech(2), 20)))
    assert "playback_channel is 5, but the audio has 4" in health.faults["no playback"]
    assert len(clear_azimuths(blocks)) > 10


@pytest.mark.parametrize("key", [{"playback_topic": "tts"}, {"playback_channel": 4}])
def test_a_playback_that_stays_silent_is_named_and_robot_speaking_then_counts(key):
    health = Health()
    stage = make_audio_stage(health=health, **key)
    stage.intake.push(RobotSpeaking(1, True))
    stage.intake.push(RobotSpeaking(to_stamp(3), False))
    blocks = hear(stage, np.column_stack([hiss(from_azimuth(speech(5), 20)), np.zeros(80000)]))
    assert min(block.stamp for block in blocks if block.sources) > to_stamp(3)
    assert all(f"{name} {value!r}" in health.faults["silent playback"] for name, value in key.items())


def test_a_flag_that_sticks_is_warned_of_and_ignored():
    health = Health()
    stage = make_audio_stage(settings={"audio.longest_robot_speech": 2}, health=health)
    stage.intake.push(RobotSpeaking(0, True))  # as a latched one does, before any audio
    blocks = hear(stage, hiss(from_azimuth(speech(4), 20)), start=100 * SECOND)
    assert 101.5 < min(block.stamp for block in blocks if block.sources) / SECOND < 102.6
    assert "over 2 s" in health.faults["robot_speaking stuck"]
