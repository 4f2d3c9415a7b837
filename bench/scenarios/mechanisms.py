"""Each mechanism of the three stages: what switches it off, and the scoreboard's rows that it bears on."""

import math
from typing import NamedTuple

SOUND = "real sound: (?!head-right|music-e)"
EARS = f"{SOUND}|brisk|(humanoid|home|chat), by ear|troubles/(door|radio)"
EYES = "Haar: (av|david|crowd|interview)|simulated: (queue|humanoid|party)$"
BOTH = "Haar: av|simulated: (humanoid|party|corridor|circle|queue|reception)$"
BODY = "neck gears|own voice|servo|automatic-gain|sound: (walker|pair|usb|voices)"
WRONG_RIG = "simulated: (corridor$|humanoid(, the array|, audio 0|, pictures|$))"

AUDIO, VISION, TRACKS = "ssl_audio.", "ssl_vision.", "ssl_fusion.tracks."


class Mechanism(NamedTuple):
    rows: str  # a pattern for the scoreboard's keys
    off: dict[str, object]  # replacements, by the dotted name of what they replace


def _unchanged(first: object, *_: object) -> object:
    return first


MECHANISMS = {
    "Silero": Mechanism(EARS, {AUDIO + "listener.usable": lambda *_: None}),
    "leaning toward speech": Mechanism(EARS, {AUDIO + "speech.classifier.LEANING": 0}),
    "no leaning for a brief sound": Mechanism(EARS, {AUDIO + "speech.classifier.TRUST": 0}),
    "held notes": Mechanism("sound: music|home, by ear|radio", {AUDIO + "speech.detector.HOLDING_SLOPE": 0}),
    "a beam for each sound": Mechanism(EARS, {AUDIO + "speech.classifier.BEAMS": 1}),
    "masking a rival's bins": Mechanism(EARS, {AUDIO + "speech.classifier.SpeechClassifier._rivals": lambda *_: []}),
    "body parts": Mechanism(BODY, {AUDIO + "listener.Body": lambda *_: None}),
    "automatic gain": Mechanism(BODY, {AUDIO + "steered.gain.CommonGain.undo": lambda _, spectra, __: spectra}),
    "following by template": Mechanism(EYES, {VISION + "follower.Follower.follow": lambda *_: False}),
    "windows at the top of what moves": Mechanism(EYES, {VISION + "scan.head_windows": lambda *_: []}),
    "motion first in the scan": Mechanism(EYES, {VISION + "scan.MOTION_URGENCY": 0}),
    "dithering the sizes": Mechanism(EYES, {VISION + "seeker.DITHER": 1}),
    "rarer searches after misses": Mechanism(EYES, {VISION + "attention.MISSES_PER_ROUND": 10**6}),
    "bodies": Mechanism("models: (?!cars)|party, models", {VISION + "bodies.LEAST_SCORE": 2}),
    "a camera's latency": Mechanism(WRONG_RIG, {VISION + "timing.Timing._learn": lambda *_: False}),
    "an array's yaw and latency": Mechanism(WRONG_RIG, {"ssl_fusion.alignment.array.CLEAR": 2}),
    "realignment": Mechanism(WRONG_RIG, {TRACKS + "stepper.realign": _unchanged}),
    "Schmidt's update": Mechanism("long-talk|turned-away$", {TRACKS + "track.LEAST_BASELINE": 0}),
    "echoes": Mechanism(EARS, {TRACKS + "cues.echo.weigh": lambda track, *_: track.but(direct=10.0)}),
    "echo: in step": Mechanism(EARS, {TRACKS + "cues.echo.IN_STEP": 0}),
    "echo: side lobe": Mechanism(EARS, {TRACKS + "cues.echo.SIDE_LOBE": 0}),
    "echo: strength": Mechanism(EARS, {TRACKS + "cues.echo.STRENGTH_SLOPE": 0}),
    "learning the clutter": Mechanism(EARS + "|seminar", {TRACKS + "clutter.Clutter.after": _unchanged}),
    "speech that lapses": Mechanism(EARS, {TRACKS + "cues.speech.LAPSE": 0}),
    "liveness": Mechanism(BOTH, {TRACKS + "cues.liveness.ALIVE_PRIOR": 0.95}),
    "occlusion": Mechanism(BOTH, {TRACKS + "cues.sight._hides": lambda *_: False}),
    "no new face on a known head or trunk": Mechanism(BOTH, {TRACKS + "initiator._may_show": lambda *_: False}),
    "crowding": Mechanism(EARS + "|neck gears|own voice", {TRACKS + "cues.crowding.CROWDING_RATE": 0}),
    "merging duplicates": Mechanism(f"{EARS}|Haar: av163", {TRACKS + "merging._duplicates": lambda *_: -math.inf}),
    "merging a voice with a face": Mechanism(BOTH, {TRACKS + "merging._among_faces": lambda *_: -math.inf}),
    "finding someone again": Mechanism(f"{BOTH}|brisk", {TRACKS + "merging._found_again": lambda *_: -math.inf}),
}
