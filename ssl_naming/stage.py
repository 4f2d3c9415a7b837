"""Gives each track its person, learns from it, and mends the tracking where it has mistaken someone.

Before any evidence, a track is as likely a stranger as one of the gallery, and each of those is as likely as another.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations
from typing import Protocol

from scipy.special import logsumexp

from ssl_core.config.settings import RecognitionSettings
from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.estimates import Estimate, Estimates, Identity
from ssl_core.types.samples import Sample
from ssl_core.units import SECOND
from ssl_naming.gallery import Gallery
from ssl_naming.stay import Stay

CLEAR = 4.6  # log odds at which a track is a person of the gallery: 99%
UNLIKE = 0.5  # log odds that nobody in it reaches, for a new one; someone known by the other sense alone has 0
ENOUGH = 2  # samples, for a new person
PER_STAY = 6  # samples of each sense that one stay adds, so that it cannot outweigh the others
UNWATCHED, TOGETHER = 2 * SECOND, SECOND
LOOK, MEETING = SECOND // 2, 600 * SECOND  # between two looks at the file, and two notes that someone is still here
DAY = 86400  # s


class Tracks(Protocol):
    def end(self, number: int) -> None: ...

    def renumber(self, number: int) -> int:
        """Gives the new id, or 0 if the track is gone."""


class NamingStage:
    def __init__(self, gallery: Gallery, settings: RecognitionSettings, tracks: Tracks, health: Health) -> None:
        self.gallery, self._settings, self._tracks, self._health = gallery, settings, tracks, health
        self._stays: dict[int, Stay] = {}  # by id
        self._now, self._looked_at = 0, -LOOK
        self._forget_the_unnamed()

    def add(self, sample: Sample) -> None:
        if not (stay := self._stays.get(sample.id)) or stay.forgotten or sample.stamp < stay.since - UNWATCHED:
            return
        self._health.count(f"{sample.sense} samples")
        with self._carrying_on():
            self._follow_gallery()
            taken = stay.weigh(sample, self.gallery.typical(stay.person, sample.sense))
            if stay.has_changed:
                self._split(sample.id, stay)
            elif stay.person:
                self._learn(stay, taken)
            elif taken and not stay.forgotten:
                self._identify(sample.id, stay)

    def update(self, estimates: Estimates) -> Estimates:
        """Takes all that are published, and gives their tracks a person."""
        step, self._now = min(max(estimates.stamp - self._now, 0), LOOK), estimates.stamp
        going_on = estimates.awaited | {one.id for one in estimates.tracks}
        self._stays = {number: stay for number, stay in self._stays.items() if number in going_on}
        for track in estimates.tracks:
            stay = self._stays.setdefault(track.id, Stay(self._now, self._now))
            stay.watched &= self._now - stay.measured_at < UNWATCHED
            stay.measured_at = self._now if track.seen or track.speaking else stay.measured_at
        present = [number for number, stay in self._stays.items() if stay.measured_at == self._now]
        for one, other in permutations(present, 2):
            self._stays[one].together[other] = self._stays[one].together.get(other, 0) + step
        if abs(self._now - self._looked_at) >= LOOK:
            self._looked_at = self._now
            with self._carrying_on():
                self._keep_up()
        return self.named(estimates)

    def named(self, estimates: Estimates) -> Estimates:
        return replace(estimates, tracks=tuple(map(self._named, estimates.tracks)))

    def enrol(self, number: int, name: str) -> int:
        """Names whoever is on a track, and gives their person."""
        self._follow_gallery()
        if not (stay := self._stays.get(number)) or not any(stay.vectors.values()):
            cause = "has not been seen from the front or heard alone yet" if stay else "is not there"
            raise InputError(f"the track {number} {cause}")
        if stay.person and not self.gallery.entries[stay.person].name:
            self.gallery.name(stay.person, name)
        stay.person = self.gallery.add(stay.vectors, name=name)
        return stay.person

    def _identify(self, number: int, stay: Stay) -> None:
        ratios = self.gallery.log_odds(stay.vectors)
        for other, held in self._stays.items():
            if stay.together.get(other, 0) >= TOGETHER and ratios.get(held.person, math.inf) < CLEAR:
                del ratios[held.person]
        if self._settings.enrolled_only:
            ratios = {person: one for person, one in ratios.items() if self.gallery.entries[person].name}
        best = max(ratios, key=ratios.__getitem__, default=0)
        if not best or ratios[best] < UNLIKE:
            if sum(map(len, stay.vectors.values())) >= ENOUGH and not self._settings.enrolled_only:
                stay.is_new = True
                self._store(stay, {sense: list(own) for sense, own in stay.vectors.items()})
            return
        rivals = logsumexp([math.log(len(ratios)), *(one for person, one in ratios.items() if person != best)])
        if ratios[best] - rivals > CLEAR:
            self._claim(number, stay, best)
        else:  # the rival may be the same human
            self.gallery.merge_double(best)

    def _claim(self, number: int, stay: Stay, person: int) -> None:
        """Not from someone who is here too. A track that only remembers them elsewhere ends."""
        holders = {other: held for other, held in self._stays.items() if held.person == person}
        for other, held in holders.items():
            if stay.together.get(other, 0) >= TOGETHER or self._now - held.measured_at < TOGETHER:
                return
        stay.person = person
        for other in holders:
            self._tracks.end(other)
            del self._stays[other]
        self._store(stay, {sense: list(own) for sense, own in stay.vectors.items()})

    def _split(self, number: int, stay: Stay) -> None:
        del self._stays[number]
        self._health.count("tracks that became someone else")
        if new := self._tracks.renumber(number):
            self._stays[new] = Stay(min(one.stamp for one, _ in stay.aside), self._now)
            for sample, _ in stay.aside:
                self.add(sample._replace(id=new))

    def _learn(self, stay: Stay, taken: list[Sample]) -> None:
        self._store(stay, {sense: [one.vector for one in taken if one.sense == sense] for sense in stay.stored})

    def _store(self, stay: Stay, vectors: dict[str, list]) -> None:
        vectors = {sense: own[: PER_STAY - stay.stored[sense]] for sense, own in vectors.items()}
        if not any(vectors.values()) and self._now - stay.met_at < MEETING:
            return
        stay.person, stay.met_at = self.gallery.add(vectors, stay.person), self._now
        stay.stored = {sense: count + len(vectors[sense]) for sense, count in stay.stored.items()}
        self._note_company()
        self.gallery.merge_double(stay.person)
        self._follow_gallery()

    def _note_company(self) -> None:
        for stay in self._stays.values():
            stay.together = {other: span for other, span in stay.together.items() if other in self._stays}
            for other in (self._stays[one].person for one, span in stay.together.items() if span >= TOGETHER):
                if 0 < stay.person < other:
                    self.gallery.note_together(stay.person, other)

    def _keep_up(self) -> None:
        self._follow_gallery()
        self._note_company()
        self._forget_the_unnamed()

    def _follow_gallery(self) -> None:
        """People may have been merged or forgotten, also by another process."""
        self.gallery.refresh()
        holders: dict[int, Stay] = {}
        for number, stay in sorted(self._stays.items(), key=lambda item: -item[1].measured_at):
            if stay.person and not (person := self.gallery.current(stay.person)):
                self._stays[number] = Stay(self._now, self._now, forgotten=True)
            elif stay.person:
                stay.person, stay.is_new = person, stay.is_new and person == stay.person
                if holders.setdefault(person, stay) is not stay:
                    self._give_up(number, stay)

    def _give_up(self, number: int, stay: Stay) -> None:
        """Its person is on a track that was measured more lately."""
        stay.person = 0
        if self._now - stay.measured_at >= TOGETHER:
            self._tracks.end(number)

    def _forget_the_unnamed(self) -> None:
        if days := self._settings.forget_after_days:
            here, since = {stay.person for stay in self._stays.values()}, time.time() - days * DAY
            entries = self.gallery.entries.values()
            if old := [
                one.person for one in entries if not one.name and one.last_met < since and one.person not in here
            ]:
                self.gallery.forget(old)

    def _named(self, track: Estimate) -> Estimate:
        if (
            not ((stay := self._stays.get(track.id)) and (entry := self.gallery.entries.get(stay.person)))
            or stay.in_doubt
        ):
            return replace(track, identity=Identity.UNDECIDED)
        return replace(
            track, person=entry.person, name=entry.name, identity=Identity.NEW if stay.is_new else Identity.KNOWN
        )

    @contextmanager
    def _carrying_on(self) -> Iterator[None]:
        """The disk may be full, or the file busy."""
        try:
            yield
        except InputError as error:
            self._health.fault("gallery", str(error))
