import numpy as np
import pytest
from helpers import RING, SPEED, arrival_times, delayed, make_rig
from scenarios.voices import gains_db
from scipy import signal

from ssl_audio.separation.frames import Analysis
from ssl_audio.separation.voice_stream import VoiceStream
from ssl_core.config.settings import VoiceSettings
from ssl_core.types.events import AudioChunk

AHEAD, LEFT = np.array([2.0, 0, 0]), np.array([0, 2.0, 0])


def listen(samples, rate, beamformer, aim=lambda t: (1, AHEAD)):
    analysis, voice = (
        Analysis(make_rig(arrays={"ears": {"microphones": RING}}).arrays["ears"], SPEED),
        VoiceStream(VoiceSettings(beamformer)),
    )
    frames = list(analysis.push(AudioChunk("ears", 0, rate, samples.astype("f4"))))
    assert [frame.stamp for frame in frames[:2]] == [0, 40_000_000]
    parts = [
        voice.listen(frame, *aimed) if (aimed := aim(frame.stamp / 1e9)) else voice.overhear(frame) for frame in frames
    ]
    return np.concatenate(parts) / 32768


def tones(rate, frequencies, place):
    t = np.arange(2 * rate)[:, None] / rate - arrival_times(place, RING)
    return sum(0.1 * np.sin(2 * np.pi * frequency * t) for frequency in frequencies)


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 48000])
@pytest.mark.parametrize("beamformer", ["das", "mvdr"])
def test_the_target_passes_unchanged_at_16_khz(rate, beamformer):
    voice = listen(tones(rate, (310, 1730), AHEAD), rate, beamformer)
    t = np.arange(len(voice)) / 16000
    assert np.abs(voice - 0.1 * np.sin(2 * np.pi * 310 * t) - 0.1 * np.sin(2 * np.pi * 1730 * t))[640:].max() < 0.005


@pytest.mark.parametrize("beamformer", ["das", "mvdr"])
def test_nothing_clicks_when_the_target_moves_changes_or_goes(beamformer):
    def aim(t):
        return (1, AHEAD + 2 * t * LEFT) if t < 0.6 else (2, -LEFT) if t < 1.2 else None if t < 1.5 else (3, LEFT)

    voice = listen(tones(16000, [510], AHEAD) + tones(16000, [830], LEFT), 16000, beamformer, aim)
    above = signal.sosfilt(signal.butter(8, 2500, "highpass", fs=16000, output="sos"), voice)
    assert np.abs(above[640:]).max() < 0.002 * np.abs(voice).max()


def test_a_dead_microphone_does_not_silence_the_voice():
    sound = np.random.default_rng(0).normal(0, 0.05, 32000)
    voice = listen(delayed(sound, arrival_times(AHEAD, RING), 16000) * [1, 1, 0, 1], 16000, "mvdr")
    assert voice[8000:].std() == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("rival", ["talker", "fan"])
def test_mvdr_gains_6_db_over_the_best_microphone_in_a_room(rival, tmp_path):
    gains = gains_db(tmp_path, rival, 1, 4, None)
    assert gains["mvdr"] > 6 and gains["mvdr"] > gains["das"] > 0
