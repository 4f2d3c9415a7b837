"""Everything tracked at one moment, and the step from one measurement to the next."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ssl_core.estimates import Estimates
from ssl_core.measurements import CameraFrame, Measurement
from ssl_core.rig import Room
from ssl_core.settings import Settings
from ssl_core.units import to_seconds
from ssl_fusion.filters.bank import make_filter
from ssl_fusion.observations.delays import Delays
from ssl_fusion.observations.observation import SoundObservation
from ssl_fusion.observations.osls import gives_positions
from ssl_fusion.observations.position import SoundPosition
from ssl_fusion.observations.sighting import Sighting
from ssl_fusion.stepper import NEVER, Outcome
from ssl_fusion.tracks import roles
from ssl_fusion.tracks.association import Association
from ssl_fusion.tracks.clutter import Clutter
from ssl_fusion.tracks.cues import hearing, memory
from ssl_fusion.tracks.cues.realignment import Corrections, realign
from ssl_fusion.tracks.estimate import estimate
from ssl_fusion.tracks.evidence import weigh_block, weigh_frame
from ssl_fusion.tracks.initiator import Initiator
from ssl_fusion.tracks.merging import merge_duplicates
from ssl_fusion.tracks.speaker import speaker_among
from ssl_fusion.tracks.track import Role, Track


class Snapshot(NamedTuple):
    stamp: int
    tracks: tuple[Track, ...]  # oldest first
    clutter: dict[str, Clutter]  # by sensor
    corrections: dict[str, Corrections]  # by sensor
    last_key: int
    last_id: int
    last_sound_id: int
    speaker_id: int


class KalmanStepper:
    """Applies measurements, in the order of their stamps, one sensor at a time."""

    def __init__(self, settings: Settings, room: Room | None) -> None:
        self._settings = settings
        self._rules = settings.tracks
        self._filter = make_filter(settings, room)
        self._initiator = Initiator(self._filter, settings.tracks)
        self._observe = lru_cache(32)(self._observations)  # a late measurement has the later ones applied again

    def empty(self, before: Snapshot | None) -> Snapshot:
        return Snapshot(NEVER, (), {}, {}, 0, before.last_id if before else 0, before.last_sound_id if before else 0, 0)

    def step(self, snapshot: Snapshot, measurement: Measurement) -> tuple[Snapshot, Outcome]:
        """Predict, associate, update, start new tracks, weigh the cues, merge, and decide what each track is."""
        stamp, observations = measurement.stamp, self._observe(measurement)
        tracks = self._initiator.make_room(self._predict(snapshot.tracks, snapshot.stamp, stamp))
        corrections = Corrections.of(measurement)
        tracks = realign(tracks, measurement, snapshot.corrections.get(measurement.sensor, corrections))
        clutter = snapshot.clutter.get(measurement.sensor, Clutter())
        association = Association(tracks, observations, clutter, self._filter, self._rules.confirm_at_once)
        ratios = {track.key: association.likelihood_ratio(row) for row, track in enumerate(tracks)}

        fits, taken, strays = [], {}, list(observations)
        for row, column in association.pairs:
            track, update, observation = tracks[row], association.updates[row, column], observations[column]
            fits.append((update.distance, len(observation.value)))
            updated = track.after(observation, update.state, update.distance / len(observation.value))
            tracks[row], taken[track.key] = memory.note_pace(updated, track.idle), observation
            if track.role is not Role.CANDIDATE:
                strays.remove(observation)
        last_key = snapshot.last_key
        for column, observation in enumerate(observations):
            if observation not in taken.values() and len(tracks) < self._rules.limit:
                newness = association.unclaimed(column) * clutter.truth_ratio(observation)
                if newborn := self._initiator.start(observation, newness, tracks, last_key + 1, stamp):
                    last_key, taken[newborn.key] = newborn.key, observation
                    tracks.append(newborn)

        if isinstance(measurement, CameraFrame):
            tracks = weigh_frame(tracks, ratios, taken, measurement, self._settings.people.max_range)
            offered = len(measurement.faces)
        else:
            tracks, offered = weigh_block(tracks, ratios, taken, measurement), len(measurement.sources)
        tracks = merge_duplicates([roles.review(track, self._rules) for track in tracks], set(taken))
        tracks, last_id, last_sound_id = _number(tracks, snapshot.last_id, snapshot.last_sound_id)
        speaker_id = speaker_among(tracks, snapshot.speaker_id, self._rules.speaking_hold)
        learnt = {**snapshot.clutter, measurement.sensor: clutter.after(strays)}
        in_use = {**snapshot.corrections, measurement.sensor: corrections}
        after = Snapshot(stamp, tuple(tracks), learnt, in_use, last_key, last_id, last_sound_id, speaker_id)
        return after, Outcome(offered, fits, last_key - snapshot.last_key)

    def estimates(self, snapshot: Snapshot, stamp: int, candidates: bool) -> Estimates:
        wanted = [track for track in snapshot.tracks if candidates or track.role is not Role.CANDIDATE]
        by_role: dict[Role, list[Track]] = {role: [] for role in Role}
        for track in self._predict(wanted, snapshot.stamp, stamp):
            # Only a measurement confirms, but time alone can lose a track.
            lost = track.role is not Role.CANDIDATE and roles.role_of(track, self._rules) is not track.role
            by_role[Role.CANDIDATE if lost else track.role].append(track)
        people, others = by_role[Role.PERSON], by_role[Role.PICTURE] + by_role[Role.CANDIDATE]
        speaker_id = speaker_among(people, snapshot.speaker_id, self._rules.speaking_hold)
        return Estimates(
            stamp,
            tuple([estimate(track, self._settings) for track in people]),
            tuple([estimate(track, self._settings) for track in others if candidates]),
            speaker_id if any(track.id == speaker_id for track in people) else 0,
            tuple([estimate(track, self._settings) for track in by_role[Role.SOUND]]),
        )

    def _observations(self, measurement: Measurement) -> Sequence[SoundObservation | Sighting]:
        settings = self._settings
        if isinstance(measurement, CameraFrame):
            return [Sighting(measurement, face, settings) for face in measurement.faces]
        if settings.fusion.sound_as == "position" and gives_positions(measurement.microphones):
            return [one for source in measurement.sources if (one := SoundPosition.of(measurement, source, settings))]
        return [Delays(measurement, source, settings) for source in measurement.sources]

    def _predict(self, earlier: Sequence[Track], since: int, stamp: int) -> list[Track]:
        seconds, tracks = to_seconds(stamp - since), []
        if not seconds:
            return list(earlier)
        for track in earlier:
            resting = memory.rests(track) and not self._rules.confirm_at_once
            if resting:
                state = memory.at_rest(track, seconds)
            else:
                state = self._filter.predict(track.state, seconds, track.viewpoint, track.surprise)
            track = track.but(
                state=state,
                stamp=stamp,
                resting=resting,
                exists=memory.existence_after(track, seconds),
                sounding=hearing.sounding_after(track, seconds),
            )
            if not roles.has_ended(track, self._rules):
                tracks.append(track)
        return tracks


def _number(tracks: list[Track], last_id: int, last_sound_id: int) -> tuple[list[Track], int, int]:
    """Gives ids to new people and to new sounds, which are counted apart."""
    for index, track in enumerate(tracks):
        if track.role is Role.PERSON and not track.id:
            last_id += 1
            tracks[index] = track.but(id=last_id)
        elif track.role is Role.SOUND and not track.sound_id:
            last_sound_id += 1
            tracks[index] = track.but(sound_id=last_sound_id)
    return tracks, last_id, last_sound_id
