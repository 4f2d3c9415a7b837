"""Microphones on a head."""

import numpy as np
import pytest
from helpers import SPEED, arrival_times
from scenarios import kemar
from sounds import hear, hiss, make_audio_stage, speech

from ssl_core.geometry.pose import unit_vector
from ssl_core.geometry.shell import Shell

RADIUS = 0.09
EARS = RADIUS * np.array([[0, 1, 0], [0, -1, 0]])
CROWN = RADIUS * np.array([unit_vector(azimuth, 0.4) for azimuth in np.radians([45, 135, 225, 315])])


def round_the_head(microphones, direction):
    response = Shell(microphones, RADIUS, SPEED).response(np.fft.rfftfreq(32000, 1 / 16000), direction[None])
    return hiss(np.fft.irfft(np.fft.rfft(speech(2))[:, None] * response[..., 0], axis=0))


def test_the_far_ear_is_reached_by_the_way_round():
    shell, direction = Shell(EARS, RADIUS, SPEED), unit_vector(1.0, 0)[None]
    delay = np.diff(shell.arrivals(direction)[0])[0]
    assert delay == pytest.approx(RADIUS * (1 + np.sin(1)) / SPEED)
    frequencies = np.arange(0, 8000, 50.0)
    near, far = shell.response(frequencies, direction)[..., 0].T
    assert np.unwrap(np.angle(near / far))[-1] / (2 * np.pi * frequencies[-1]) == pytest.approx(delay, rel=0.06)
    assert abs(near[-1]) == pytest.approx(2, abs=0.2) and abs(near[0]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("method", ["steered", "pairwise", "music"])
@pytest.mark.parametrize(("microphones", "degrees"), [(EARS, 30), (EARS, -60), (CROWN, 160)])
def test_delays_are_published_as_a_free_field_would_have_them(microphones, degrees, method):
    direction = unit_vector(np.radians(degrees), 0)
    stage = make_audio_stage(microphones.tolist(), {"audio.method": method}, shell_radius=RADIUS)
    firsts = [block.sources[0] for block in hear(stage, round_the_head(microphones, direction)) if block.sources]
    free = arrival_times(100 * direction, microphones)
    assert len(firsts) > 10
    assert np.median([np.abs(one.delays - np.subtract(*free[one.pairs.T])).max() for one in firsts]) < 2.5e-5


@pytest.mark.parametrize("microphones", [EARS, CROWN], ids=["ears", "crown"])
def test_the_shadow_of_a_head_that_the_rig_does_not_know_is_not_taken_for_nearness(microphones):
    blocks = hear(make_audio_stage(microphones.tolist()), round_the_head(microphones, unit_vector(0.7, 0)))
    assert sum(bool(block.sources) for block in blocks[15:]) > 8


@pytest.mark.skipif(not kemar.SOFA.exists(), reason="Debian's libmysofa1 has the KEMAR head")
@pytest.mark.parametrize("degrees", [-70, 30, 50])
def test_the_measured_kemar_head(degrees, tmp_path):
    azimuths = kemar.tracked_azimuths(tmp_path, degrees, None, kemar.RADIUS)
    assert len(azimuths) > 40 and np.sqrt(np.mean((azimuths - degrees) ** 2)) <= 5
