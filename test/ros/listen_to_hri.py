"""A ROS4HRI client: it follows the lists to each id's topics, and keeps printing the last of each as JSON."""

import json
from functools import partial

import numpy as np
import rclpy
from audio_common_msgs.msg import AudioData
from hri_msgs.msg import IdsList, IdsMatch, LiveSpeech, NormalizedRegionOfInterest2D
from sensor_msgs.msg import Image
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from ssl_ros.conversions.decoding import xyz
from ssl_ros.spinning import spin

TOPICS = {
    "voices": {
        "is_speaking": (Bool, lambda one: one.data),
        "audio": (AudioData, lambda one: len(one.data)),
        "speech": (LiveSpeech, lambda one: one.final),
    },
    "faces": {
        "roi": (NormalizedRegionOfInterest2D, lambda one: [one.xmin, one.ymin, one.xmax, one.ymax]),
        "cropped": (Image, lambda one: [one.width, one.height, np.std(one.data)]),
    },
}


def make_client():
    node, got = rclpy.create_node("client"), {"voices": [], "faces": []}

    def note(name, read, message):
        got[name] = read(message)

    def follow(group, message):
        for new in set(message.ids) - set(got[group]):
            for name, (kind, read) in TOPICS[group].items():
                node.create_subscription(kind, f"/humans/{group}/{new}/{name}", partial(note, name, read), 1)
        got[group] = list(message.ids)

    def note_frames(message):
        got.update({one.child_frame_id: xyz(one.transform.translation) for one in message.transforms})

    for group in TOPICS:
        node.create_subscription(IdsList, f"/humans/{group}/tracked", partial(follow, group), 1)
    match = partial(note, "match", lambda one: [one.id1, one.id1_type, one.id2, one.id2_type])
    node.create_subscription(IdsMatch, "/humans/candidate_matches", match, 1)
    node.create_subscription(TFMessage, "/tf", note_frames, 10)
    node.create_timer(0.2, lambda: print(json.dumps(got), flush=True))
    return node


raise SystemExit(spin(make_client))
