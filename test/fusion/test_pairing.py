from dataclasses import replace

import numpy as np
from helpers import heard, seen

from ssl_core.types.measurements import Attributes
from ssl_fusion.pairing import PATIENCE, Pairing

BLOCKS = [heard(t, [[2, 0, 0]], np.random.default_rng(0)) for t in range(20)]


def speech(blocks):
    return [block.sources[0].speech for block in blocks]


def test_verdicts_find_their_block_whichever_comes_first():
    pairing = Pairing()
    assert not pairing.add_attributes(Attributes("ears", BLOCKS[0].stamp, {"speech": [0.1]}))
    assert speech(pairing.add(BLOCKS[0])) == [0.1]
    assert not pairing.add(BLOCKS[1])
    assert speech(pairing.add_attributes(Attributes("ears", BLOCKS[1].stamp, {"speech": [0.9]}))) == [0.9]


def test_a_lone_microphones_verdict_is_that_of_its_block():
    pairing, block = Pairing(), replace(BLOCKS[0], microphones=np.zeros((1, 3)), sources=())
    pairing.add_attributes(Attributes("ears", block.stamp, {"speech": [0.8]}))
    assert [one.speech for one in pairing.add(block)] == [0.8]


def test_a_block_of_an_array_without_a_detector_does_not_wait():
    assert speech(Pairing().add(BLOCKS[0])) == [None]


def test_no_block_is_lost_when_the_verdicts_stop():
    pairing = Pairing()
    pairing.add_attributes(Attributes("ears", BLOCKS[0].stamp, {"speech": [0.1]}))
    given = [one for block in BLOCKS for one in pairing.add(block)]
    assert [one.stamp for one in given] == [one.stamp for one in BLOCKS]
    assert speech(given) == [0.1, *[0.5] * PATIENCE, *[None] * (19 - PATIENCE)]


def test_a_frame_waits_for_both_depth_and_bodies():
    pairing, frames = Pairing(), [seen(t, [[2, 0, 0], [3, 1, 0]], np.random.default_rng(0)) for t in (1, 2)]
    depth, bodies = {"range": [2.0, 3.2], "flat": [False, True]}, {"has_body": [True, False]}
    for fields in (depth, bodies):
        pairing.add_attributes(Attributes("eye", frames[0].stamp, fields))
    (first,) = pairing.add(frames[0])
    assert not pairing.add(frames[1]) and not pairing.add_attributes(Attributes("eye", frames[1].stamp, bodies))
    for frame in (first, *pairing.add_attributes(Attributes("eye", frames[1].stamp, depth))):
        assert [(one.range, one.flat, one.has_body) for one in frame.faces] == [(2.0, False, True), (3.2, True, False)]
    assert frame.stamp == frames[1].stamp
