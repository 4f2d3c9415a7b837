"""The naming layer, on made-up embeddings of a few humans."""

import time
from dataclasses import replace

import numpy as np
import pytest
from scenarios.visitors import VISITOR

from ssl_conversation.stage import ConversationStage
from ssl_core.config.settings import RecognitionSettings
from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.conversation import Turn, VoiceChunk
from ssl_core.types.estimates import Estimates, Identity
from ssl_core.types.samples import FACE, LENGTHS, VOICE, Sample
from ssl_core.units import SECOND, to_stamp
from ssl_naming.gallery import Gallery
from ssl_naming.sampling import VoiceSampler
from ssl_naming.stage import NamingStage


def vector(human, sense, random):
    own, noise = np.random.default_rng(ord(human)).normal(size=LENGTHS[sense]), random.normal(size=LENGTHS[sense])
    return 0.05 * own + 0.018 * noise if sense == FACE else (own + 0.6 * noise) / np.linalg.norm(own + 0.6 * noise)


class Room:
    """It stands for the tracker too."""

    def __init__(self, path, **settings):
        self.gallery, self.ids, self.events, self._now = Gallery(path), set(), [], 0
        self.naming = NamingStage(self.gallery, RecognitionSettings(**settings), self, Health())
        self._conversation, self._random = ConversationStage(), np.random.default_rng(1)

    def end(self, number):
        self.ids.remove(number)

    def renumber(self, number):
        self.ids ^= {number, number + 10}
        return number + 10

    def meet(self, humans, *senses, times=4):
        """`humans` are by id. Gives each track's person."""
        self.ids |= humans.keys()
        for _ in range(times):
            self._publish(humans)
            for number, human in humans.items():
                for sense in senses:
                    own = number if number in self.ids else number + 10
                    self.naming.add(Sample(own, self._now, sense, vector(human, sense, self._random)))
        return {one.id: one.person for one in self._publish(humans)}

    def _publish(self, humans):
        self._now += SECOND // 2
        tracks = tuple(replace(VISITOR, id=one, seen=one % 10 in humans) for one in sorted(self.ids))
        estimates = self._conversation.update(self.naming.update(Estimates(self._now, tracks)))
        self.events += [one[2:] for one in estimates.events if one.event == "identified"]
        self.tracks = estimates.tracks
        return estimates.tracks


@pytest.fixture
def room(tmp_path):
    return Room(tmp_path / "people.db")


def test_someone_named_by_face_who_has_talked_in_view_is_known_by_voice_and_their_old_track_ends(room):
    room.gallery.add({FACE: [vector("A", FACE, np.random.default_rng(5))]}, name="Ann")
    assert room.meet({1: "A"}, FACE, VOICE) == {1: 1}
    assert room.meet({2: "A", 3: "B"}, VOICE) == {2: 1, 3: 2}
    assert [(one.name, one.identity) for one in room.tracks] == [("Ann", Identity.KNOWN), ("", Identity.NEW)]


@pytest.mark.parametrize("sense", [FACE, VOICE])
def test_one_wrong_sample_spoils_nothing_but_a_track_that_becomes_another_gets_a_new_id(room, sense):
    room.meet({1: "A"}, sense)
    assert room.meet({1: "B"}, sense, times=1) == {1: 0} and room.meet({1: "A"}, sense, times=2) == {1: 1}
    assert room.meet({1: "B"}, sense) == {11: 2} and room.events == [(1, 1, 0), (11, 2, 0)]
    assert room.meet({2: "A"}, sense) == {2: 1, 11: 2}


def test_two_who_are_present_at_once_are_never_one_person_however_alike(room):
    room.meet({1: "A"}, FACE)
    assert room.meet({1: "A", 2: "A"}, FACE, times=8) == {1: 1, 2: 0}


def test_a_voice_and_a_face_that_turn_out_to_be_one_are_merged_and_the_event_says_so(room):
    room.meet({1: "A"}, FACE)
    room.gallery.name(1, "Ann")
    assert room.meet({2: "A"}, VOICE) == {1: 1, 2: 2}
    assert room.meet({2: "A"}, VOICE, FACE) == {2: 1} and room.events[-1] == (2, 1, 2)
    assert [one.name for one in room.gallery.entries.values() if one.faces and one.voices] == ["Ann"]


def test_a_face_that_takes_a_voices_place_unwatched_is_not_learnt_as_theirs(room):
    room.meet({1: "A"}, VOICE)
    room.meet({}, times=6)
    assert room.meet({1: "B"}, FACE) == {1: 0} and room.meet({1: "A"}, VOICE) == {1: 1}
    assert room.gallery.entries[1].faces == 0


def test_two_alike_who_only_take_turns_are_two(room):
    room.meet({1: "A"}, VOICE)
    for number in (2, 1):
        room.meet({number: "A"})
    room.meet({}, times=3)
    assert room.meet({2: "A"}, VOICE) == {1: 1, 2: 0}


def test_a_track_in_doubt_an_empty_name_and_a_namesake_are_not_enrolled(room):
    room.meet({1: "A", 2: "B", 3: "C"}, FACE)
    room.naming.enrol(1, "Ann")
    room.meet({3: "D"}, FACE, times=1)
    for number, name, cause in ((3, "Di", "long enough"), (2, "", "a name is"), (2, "Ann", "someone else")):
        with pytest.raises(InputError, match=cause):
            room.naming.enrol(number, name)


def test_someone_forgotten_while_they_are_there_is_not_learnt_again(room, tmp_path):
    room.meet({1: "A"}, FACE)
    Gallery(tmp_path / "people.db").forget([1])
    assert room.meet({1: "A"}, FACE, VOICE) == {1: 0} and not Gallery(tmp_path / "people.db").entries


def test_nor_is_someone_who_was_only_likely_the_one_who_is_forgotten(room):
    room.meet({1: "A"}, FACE)
    assert room.meet({1: "A", 2: "A"}, FACE) == {1: 1, 2: 0}
    room.gallery.forget([1])
    assert room.meet({2: "A"}, FACE) == {1: 0, 2: 0} and not room.gallery.entries


def test_enrolled_only_stores_nobody_until_they_are_enrolled(tmp_path):
    room = Room(tmp_path / "people.db", enrolled_only=True)
    assert room.meet({1: "A", 2: "B"}, FACE, VOICE) == {1: 0, 2: 0} and not room.gallery.entries
    assert room.naming.enrol(2, "Ben") == 1 and room.meet({1: "A", 2: "B"}, FACE) == {1: 0, 2: 1}


def test_the_unnamed_are_forgotten_after_some_days(room, tmp_path, monkeypatch):
    room.meet({1: "A", 2: "B"}, FACE)
    room.gallery.name(2, "Ben")
    now = time.time()
    for days, left in ((2, [1, 2]), (4, [2])):
        monkeypatch.setattr(time, "time", lambda days=days: now + days * 86400)
        assert list(Room(tmp_path / "people.db", forget_after_days=3).gallery.entries) == left


@pytest.mark.parametrize(
    ("other", "robot_until", "starts"), [(None, 0, [0.4, 1.9, 3.4]), ((1, 3), 0, [2.6, 4.1]), (None, 4, [4])]
)
def test_no_voice_is_sampled_in_overlap_or_while_the_robot_speaks(other, robot_until, starts):
    class Spans:
        def features(self, samples):
            return samples[[0, -1]]

        def of_features(self, ends):
            return ends / 16000

    sampler, found = VoiceSampler(Spans()), []
    for tenth in range(60):
        now, spans = tenth / 10, {1: (0, 9)} | ({2: other} if other and other[0] <= tenth / 10 < other[1] else {})
        turns = [Turn(number, to_stamp(start), to_stamp(min(now + 0.4, end))) for number, (start, end) in spans.items()]
        chunks = [VoiceChunk(one, to_stamp(now), 1600 * tenth + np.arange(1600)) for one in turns]
        found += [make() for make in sampler.samples(chunks, to_stamp(min(now, robot_until)) if robot_until else None)]
    assert np.array([one.vector for one in found]) == pytest.approx(np.add.outer(starts, [0, 1.5]), abs=0.01)
