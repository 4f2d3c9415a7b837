from dataclasses import replace

import numpy as np
import pytest
from helpers import heard, seen
from rclpy.serialization import deserialize_message, serialize_message

from ssl_core.errors import InputError
from ssl_core.geometry.pose import Pose
from ssl_ros.conversions import messages

POSE = Pose.from_rpy_deg([0.1, 0.2, 0.3], [4, 5, 6])
PEOPLE = [[2, 0.5, 0.3], [3, -0.5, 0.2]]


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_delays_arrive_whole():
    sent = heard(1.7e9, PEOPLE, np.random.default_rng(0), pose=POSE)
    got = messages.read_tdoa(over_the_wire(messages.tdoa_message(sent, "odom")))
    assert (got.sensor, got.stamp, got.duration) == (sent.sensor, sent.stamp, sent.duration)
    assert got.pose.to_parent(got.microphones) == pytest.approx(POSE.to_parent(sent.microphones))
    for one, other in zip(got.sources, sent.sources, strict=True):
        assert all(np.array_equal(value, getattr(other, name)) for name, value in one._asdict().items())


def test_whole_numbers_in_float_fields_do_not_abort_the_process():
    block = heard(2, PEOPLE, np.random.default_rng(0))
    sent = replace(block, speed_of_sound=343, sources=(block.sources[0]._replace(strength=1),))
    got = messages.read_tdoa(over_the_wire(messages.tdoa_message(sent, "odom")))
    assert (got.speed_of_sound, got.sources[0].strength) == (343, 1)


def test_faces_arrive_whole():
    sent = seen(1.7e9, PEOPLE, np.random.default_rng(0), POSE, foreground=0.5)
    got = messages.read_faces(over_the_wire(messages.faces_message(sent, "odom")))
    assert (got.sensor, got.stamp, got.intrinsics, got.faces) == (sent.sensor, sent.stamp, sent.intrinsics, sent.faces)
    assert len(got.faces) == 2


@pytest.mark.parametrize(
    ("field", "value"), [("delay", np.nan), ("variance", 0.0), ("microphone_b", 9), ("microphone_b", 0)]
)
def test_a_source_that_would_poison_the_filter_is_refused(field, value):
    message = messages.tdoa_message(heard(0, PEOPLE, np.random.default_rng(0)), "odom")
    getattr(message.sources[0], field)[0] = value
    with pytest.raises(InputError):
        messages.read_tdoa(message)


def test_the_verdicts_on_speech_arrive_whole_and_an_impossible_one_is_refused():
    message = messages.speech_message(heard(2, PEOPLE, np.random.default_rng(0), speech=0.25), "odom")
    assert messages.read_speech(over_the_wire(message)) == ("ears", 2 * 10**9, {"speech": [0.25, 0.25]})
    message.probability[0] = np.nan
    with pytest.raises(InputError, match="from 0 to 1"):
        messages.read_speech(message)
