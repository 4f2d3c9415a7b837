import numpy as np
import pytest
import soundfile
from helpers import ssl_track, track

from ssl_core.config.settings import PRESETS
from ssl_tools.output import Output


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    assert ssl_track("simulate", "office", "--out", folder) == 0
    return folder


@pytest.mark.parametrize("preset", sorted(PRESETS))
def test_every_preset_tracks_the_seated_talker(office, tmp_path, preset):
    score = track(office, tmp_path, "--preset", preset)[0]["score"]
    assert score["rmse_deg"] < 5 and score["coverage"] > 0.6


def test_each_track_gets_a_voice_file_in_the_recordings_time_and_old_ones_go(humanoid, tmp_path):
    with Output(tmp_path, "run").staged() as earlier:
        (earlier / "voice-77.wav").touch()
    track(humanoid / "bag", tmp_path, "--voices", "--only", "audio", "--set", "tracks.voice_timeout=1.5")
    assert sorted(path.name for path in tmp_path.glob("*.wav")) == ["voice-1.wav", "voice-2.wav"]
    (first, rate), (second, _) = (soundfile.read(tmp_path / f"voice-{n}.wav") for n in (1, 2))
    assert (rate, len(first) / rate) == (16000, pytest.approx(8, abs=0.1))
    assert first[8000:12000].any() and not first[6 * rate :].any() and not second[: 3 * rate].any()
    heard = soundfile.read(humanoid / "ears.wav")[0][rate : 3 * rate].mean(axis=1)
    assert np.corrcoef(first[rate : 3 * rate], heard)[0, 1] > 0.6


def test_voices_without_an_array_are_refused_before_tracking(humanoid, tmp_path, capsys):
    assert ssl_track("run", humanoid, "--out", tmp_path / "out", "--voices", "--only", "video") == 2
    assert "no microphone array" in capsys.readouterr().err
