"""This package's messages, to and from the types in ssl_core."""

from array import array

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs import msg as geometry
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from ssl_core.errors import InputError
from ssl_core.estimates import Estimate, Estimates, Status
from ssl_core.measurements import Annex, AudioBlock, CameraFrame, Face, Source
from ssl_core.pose import Pose
from ssl_core.units import SECOND, Array
from ssl_ros.decoding import decode_lens, nanoseconds, xyz, xyzw
from ssl_tracking import msg

UNKNOWN_ANGLE_VARIANCE = 1e6


def time_message(stamp: int) -> Time:
    return Time(sec=stamp // SECOND, nanosec=stamp % SECOND)


def header(stamp: int, frame: str) -> Header:
    return Header(stamp=time_message(stamp), frame_id=frame)


def point(values: Array) -> geometry.Point:
    x, y, z = map(float, values)
    return geometry.Point(x=x, y=y, z=z)


def vector(values: Array) -> geometry.Vector3:
    x, y, z = map(float, values)
    return geometry.Vector3(x=x, y=y, z=z)


def pose_message(pose: Pose) -> geometry.Pose:
    x, y, z, w = pose.quaternion
    return geometry.Pose(position=point(pose.position), orientation=geometry.Quaternion(x=x, y=y, z=z, w=w))


def transform_message(stamped: Header, child: str, pose: Pose) -> geometry.TransformStamped:
    x, y, z, w = pose.quaternion
    transform = geometry.Transform(translation=vector(pose.position), rotation=geometry.Quaternion(x=x, y=y, z=z, w=w))
    return geometry.TransformStamped(header=stamped, child_frame_id=child, transform=transform)


def _read_pose(message: geometry.Pose) -> Pose:
    return Pose.from_quaternion(xyz(message.position), xyzw(message.orientation))


def tdoa_message(block: AudioBlock, frame: str) -> msg.TdoaArray:
    sources = [
        msg.TdoaSource(
            microphone_a=array("H", source.pairs[:, 0].tolist()),
            microphone_b=array("H", source.pairs[:, 1].tolist()),
            delay=array("d", source.delays.tolist()),
            variance=array("d", source.variances.tolist()),
            peak=array("d", source.peaks.tolist()),
            direction=vector(np.zeros(3) if source.direction is None else source.direction),
            strength=source.strength,
        )
        for source in block.sources
    ]
    return msg.TdoaArray(
        header=header(block.stamp, frame),
        array=block.sensor,
        duration=Duration(sec=block.duration // SECOND, nanosec=block.duration % SECOND),
        pose=pose_message(block.pose),
        microphones=[point(position) for position in block.microphones],
        speed_of_sound=block.speed_of_sound,
        sources=sources,
    )


def read_tdoa(message: msg.TdoaArray) -> AudioBlock:
    microphones = np.array([xyz(position) for position in message.microphones])
    if not (np.isfinite(microphones).all() and 0 < message.speed_of_sound < np.inf):
        raise InputError(f"array '{message.array}' has no valid microphones or speed_of_sound")
    stamp, duration = nanoseconds(message.header.stamp), nanoseconds(message.duration)
    sources = tuple(_read_source(source, microphones) for source in message.sources)
    return AudioBlock(
        message.array, stamp, duration, _read_pose(message.pose), microphones, message.speed_of_sound, sources
    )


def _read_source(message: msg.TdoaSource, microphones: Array) -> Source:
    columns = message.microphone_a, message.microphone_b, message.delay, message.variance, message.peak
    if len(set(map(len, columns))) != 1 or not message.delay:
        raise InputError("a source's five arrays must be equally long, and not empty")
    pairs, numbers = np.array(columns[:2], int).T, np.array(columns[2:])
    if pairs.max() >= len(microphones) or not np.subtract(*microphones[pairs.T]).any(axis=1).all():
        raise InputError("each pair must be two different microphones of the array")
    if not (np.isfinite(numbers).all() and (numbers[1] > 0).all() and 0 <= message.strength <= 1):
        raise InputError("a source needs finite delays, positive variances and a strength from 0 to 1")
    delays, variances, peaks = numbers
    direction = np.array(xyz(message.direction))
    return Source(pairs, delays, variances, peaks, message.strength, direction if direction.any() else None)


def speech_message(block: AudioBlock, frame: str) -> msg.SpeechArray:
    speech = array("d", [source.speech for source in block.sources if source.speech is not None])
    return msg.SpeechArray(header=header(block.stamp, frame), array=block.sensor, probability=speech)


def read_speech(message: msg.SpeechArray) -> Annex:
    if not all(0 <= value <= 1 for value in message.probability):
        raise InputError("a probability must be from 0 to 1")
    return Annex(message.array, nanoseconds(message.header.stamp), list(message.probability))


def faces_message(seen: CameraFrame, frame: str) -> msg.FaceArray:
    lens = seen.intrinsics
    info = CameraInfo(
        header=header(seen.stamp + seen.correction, ""),
        width=lens.width,
        height=lens.height,
        distortion_model=lens.distortion_model,
        d=list(lens.distortion),
        k=lens.matrix.ravel(),
    )
    faces = [
        msg.Face(**{name: float(getattr(face, name)) for name in msg.Face.get_fields_and_field_types()})
        for face in seen.faces
    ]
    return msg.FaceArray(
        header=header(seen.stamp, frame),
        camera=seen.sensor,
        pose=pose_message(seen.pose),
        camera_info=info,
        faces=faces,
    )


def read_faces(message: msg.FaceArray) -> CameraFrame:
    lens = decode_lens(message.camera_info, rectified=False)
    faces = tuple(
        Face(one.u, one.v, one.size, one.position_variance, one.size_variance, one.foreground) for one in message.faces
    )
    for face in faces:
        positive = all(0 < value < np.inf for value in (face.size, face.position_variance, face.size_variance))
        if not (positive and lens.contains(np.array([face.u, face.v]))):
            raise InputError("a face needs a centre inside the picture, and a positive size and variances")
    stamp, uncorrected = (nanoseconds(one.header.stamp) for one in (message, message.camera_info))
    return CameraFrame(message.camera, stamp, _read_pose(message.pose), lens, faces, (uncorrected or stamp) - stamp)


def depths_message(seen: CameraFrame, frame: str) -> msg.FaceDepthArray:
    ranges, flat = [float(face.range) for face in seen.faces], [face.flat for face in seen.faces]
    return msg.FaceDepthArray(header=header(seen.stamp, frame), camera=seen.sensor, range=ranges, flat=flat)


def read_depths(message: msg.FaceDepthArray) -> Annex:
    if len(message.range) != len(message.flat) or any(one <= 0 or one == np.inf for one in message.range):
        raise InputError("each face needs a `flat`, and a range that is positive or NaN")
    return Annex(message.camera, nanoseconds(message.header.stamp), list(zip(message.range, message.flat, strict=True)))


def tracks_message(estimates: Estimates, frame: str) -> msg.TrackArray:
    def track(one: Estimate) -> msg.Track:
        return msg.Track(
            id=one.id,
            status=int(one.status),
            position=point(one.position),
            velocity=vector(one.velocity),
            covariance=one.covariance.ravel(),
            speaking=one.speaking,
            seen=one.seen,
            range_known=one.range_known,
        )

    return msg.TrackArray(
        header=header(estimates.stamp, frame),
        tracks=list(map(track, estimates.tracks)),
        speaker_id=estimates.speaker_id,
        candidates=list(map(track, estimates.candidates)),
    )


def read_tracks(message: msg.TrackArray) -> Estimates:
    def estimate(one: msg.Track) -> Estimate:
        motion = np.array(xyz(one.position)), np.array(xyz(one.velocity)), np.reshape(one.covariance, (6, 6))
        return Estimate(one.id, Status(one.status), *motion, one.speaking, one.seen, one.range_known)

    tracks, candidates = (tuple(map(estimate, group)) for group in (message.tracks, message.candidates))
    return Estimates(nanoseconds(message.header.stamp), tracks, candidates, message.speaker_id)


def speaker_pose_message(speaker: Estimate, stamped: Header) -> geometry.PoseWithCovarianceStamped:
    """Which way the person faces is not estimated, and the covariance says so."""
    covariance = UNKNOWN_ANGLE_VARIANCE * np.eye(6)
    covariance[:3, :3] = speaker.covariance[:3, :3]
    pose = geometry.PoseWithCovariance(
        pose=geometry.Pose(position=point(speaker.position)), covariance=covariance.ravel()
    )
    return geometry.PoseWithCovarianceStamped(header=stamped, pose=pose)
