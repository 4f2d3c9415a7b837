from itertools import pairwise

import numpy as np
import pytest
from helpers import LINE, RING, SPEED, TETRAHEDRON, WIDE, arrival_times, delayed
from sounds import clear_azimuths, from_azimuth, hear, hiss, make_audio_stage, speech

from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.events import RobotSpeaking
from ssl_core.units import SECOND, to_stamp
from ssl_tools.simulator import noises

PAIRWISE = {"audio.method": "pairwise"}


@pytest.mark.parametrize("rate", [8000, 16000, 44100, 96000])
@pytest.mark.parametrize("shift", [-2.6e-4, -1.3e-5, 0, 1.17e-4])
@pytest.mark.parametrize("method", ["steered", "pairwise"])
def test_a_fractional_shift_is_found_with_its_sign(rate, shift, method):
    samples = hiss(delayed(speech(1.5, rate), np.array([shift, 0]), rate))
    blocks = hear(make_audio_stage([[0, 0, 0], [0, 0.1, 0]], {"audio.method": method}), samples, rate)
    delays = [block.sources[0].delays[0] for block in blocks if block.sources]
    assert len(delays) > 8
    assert np.median(delays) == pytest.approx(shift, abs=2e-6)


@pytest.mark.parametrize("microphones", [RING, LINE, TETRAHEDRON, WIDE], ids=["ring", "line", "solid", "wide"])
def test_any_geometry_gives_the_delays_of_the_talker(microphones):
    arrivals = arrival_times([1.1, 1.6, 0.4], microphones)
    blocks = hear(make_audio_stage(microphones), hiss(delayed(speech(2), arrivals, 16000)))
    firsts = [block.sources[0] for block in blocks if block.sources]
    errors = [np.abs(one.delays - np.subtract(*arrivals[one.pairs.T])).max() for one in firsts]
    assert len(errors) > 10
    assert np.median(errors) < 5e-6


def test_the_variance_of_a_delay_is_about_its_scatter():
    random = np.random.default_rng(0)
    samples = hiss(delayed(random.normal(0, 0.01, 160000), np.array([1e-4, 0]), 16000), level=0.01)
    sources = [block.sources[0] for block in hear(make_audio_stage([[0, 0, 0], [0, 0.1, 0]], PAIRWISE), samples)]
    assert 0.5 < np.var([one.delays for one in sources]) / np.mean([one.variances for one in sources]) < 2


def test_an_impossible_delay_is_dropped_and_a_slightly_long_one_kept():
    def delays(stretch):
        samples = hiss(
            delayed(np.random.default_rng(0).normal(0, 0.1, 16000), np.array([stretch * 0.2 / SPEED, 0]), 16000)
        )
        blocks = hear(make_audio_stage([[0, 0, 0], [0, 0.2, 0]], PAIRWISE), samples)
        return [one.delays[0] * SPEED / 0.2 for block in blocks for one in block.sources]

    assert np.median(delays(1.2)) == pytest.approx(1.2, abs=0.01)
    assert delays(3) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rate", [16000, 44100])
def test_results_do_not_depend_on_how_the_audio_is_cut(seed, rate):
    samples = hiss(delayed(speech(1.5, rate), arrival_times([1, 1, 0], RING), rate))
    whole, stage, pieces = hear(make_audio_stage(), samples, rate), make_audio_stage(), []
    cuts = np.random.default_rng(seed).integers(0, len(samples), 10 ** (seed + 1))
    for start, stop in pairwise([0, *sorted(cuts.tolist()), len(samples)]):
        pieces += hear(stage, samples[start:stop], rate, start * SECOND // rate)

    def contents(blocks):
        return [(block.stamp, [one.delays.tolist() for one in block.sources]) for block in blocks]

    assert any(block.sources for block in whole)
    assert contents(pieces) == contents(whole)


def test_two_talkers_give_two_sources_in_one_block():
    blocks = hear(make_audio_stage(), hiss(from_azimuth(speech(4), 40) + from_azimuth(speech(4, seed=5), -70)))
    both = [block for block in blocks if sorted(np.round(clear_azimuths([block]), -1)) == [-70, 40]]
    assert len(both) >= 3


@pytest.mark.parametrize("fan_db", [-10, 0])
def test_a_fan_is_learnt_while_someone_talks_from_the_first_second_for_a_minute(fan_db):
    fan = 0.05 * 10 ** (fan_db / 20) * noises.fan(60 * 16000, 16000, np.random.default_rng(2))
    blocks = hear(make_audio_stage(), hiss(from_azimuth(speech(60), 30) + from_azimuth(fan, 150)))
    for part in (blocks[:50], blocks[-50:]):
        azimuths = clear_azimuths(part)
        assert len(azimuths) > 15
        assert np.mean(np.abs(azimuths - 30) < 10) > 0.9


def test_steady_sound_is_found_with_noise_learning_off():
    samples = hiss(from_azimuth(0.05 * noises.fan(32000, 16000, np.random.default_rng(2)), 150))
    assert len(clear_azimuths(hear(make_audio_stage(), samples))) == 0
    azimuths = clear_azimuths(hear(make_audio_stage(settings={"audio.learn_noise": False}), samples))
    assert len(azimuths) > 20
    assert azimuths == pytest.approx(150, abs=2)


def test_a_masked_direction_gives_no_source():
    masks = [{"azimuth_deg": 45, "radius_deg": 25}]
    assert len(clear_azimuths(hear(make_audio_stage(masks=masks), hiss(from_azimuth(speech(2), 40))))) == 0
    assert len(clear_azimuths(hear(make_audio_stage(masks=masks), hiss(from_azimuth(speech(2), -40))))) > 10


def test_nothing_is_heard_while_the_robot_speaks_or_the_room_rings():
    stage = make_audio_stage()
    stage.intake.push(RobotSpeaking(to_stamp(1), True))
    stage.intake.push(RobotSpeaking(to_stamp(2), False))
    times = np.array([block.stamp / SECOND for block in hear(stage, hiss(from_azimuth(speech(4), 0))) if block.sources])
    assert (times < 1).any() and (times > 2.4).any()
    assert not ((times > 1) & (times < 2.4)).any()


def test_channels_pick_the_microphones():
    stream = np.column_stack([np.zeros(32000), hiss(from_azimuth(speech(2), 100))[:, ::-1]])
    assert np.median(clear_azimuths(hear(make_audio_stage(channels=[4, 3, 2, 1]), stream))) == pytest.approx(100, abs=1)
    with pytest.raises(InputError, match="has 4 channel"):
        hear(make_audio_stage(channels=[4, 3, 2, 1]), stream[:, :4])


def test_silence_and_nan_give_no_source_and_poison_nothing():
    health = Health()
    stage = make_audio_stage(health=health)
    assert not any(block.sources for block in hear(stage, np.zeros((16000, 4))))
    assert not any(block.sources for block in hear(stage, np.full((16000, 4), np.nan), start=SECOND))
    assert health.counts["bad samples"] == 1
    azimuths = clear_azimuths(hear(stage, hiss(from_azimuth(speech(3), 20)), start=2 * SECOND))
    assert np.median(azimuths) == pytest.approx(20, abs=1)


def test_jitter_is_smoothed_and_a_gap_is_noticed():
    health, random = Health(), np.random.default_rng(0)
    stage, stamps = make_audio_stage(health=health), []
    for n in [*range(100), *range(200, 220)]:
        start = to_stamp(5 + 0.02 * n + random.uniform(0, 0.01))
        stamps += [block.stamp / SECOND for block in hear(stage, np.zeros((320, 4)), start=start)]
    assert np.diff(stamps[:30]) == pytest.approx(0.064, abs=5e-4)
    assert next(stamp for stamp in stamps if stamp > 7.1) == pytest.approx(9.045, abs=0.006)
    assert health.counts["gaps"] == 1


def test_one_lost_chunk_is_noticed_and_latency_is_taken_off():
    health = Health()
    stage, stamps = make_audio_stage(health=health, latency=0.25), []
    for n in [*range(50), *range(51, 100)]:
        stamps += [block.stamp for block in hear(stage, np.zeros((512, 4)), start=to_stamp(5 + 0.032 * n))]
    assert stamps[0] == to_stamp(4.79)
    assert "+0.032 s" in health.faults["gaps"] and health.counts["gaps"] == 1
    assert "all zeros" in health.faults["digital silence"]
