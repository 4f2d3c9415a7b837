"""Each mechanism of the three stages: what switches it off, and the scoreboard's rows that it bears on."""

import math
from typing import NamedTuple

SOUND = "real sound: (?!head-right|music-e)"
EARS = f"{SOUND}|brisk|(humanoid|home|chat), by ear|troubles/(door|radio)"
EYES = "Haar: (av|david|crowd|interview)|simulated: (queue|humanoid|party)$"
BOTH = "Haar: av|simulated: (humanoid|party|corridor|circle|queue|reception)$"
BODY = "neck gears|own voice|servo|automatic-gain|sound: (walker|pair|usb|voices)"
WRONG_RIG = "simulated: (corridor$|humanoid(, the array|, audio 0|, pictures|$))"

AUDIO, VISION, FUSION = "ssl_audio.", "ssl_vision.", "ssl_fusion."
MANAGEMENT = FUSION + "management."


class Mechanism(NamedTuple):
    rows: str  # a pattern for the scoreboard's keys
    off: dict[str, object]  # replacements, by the dotted name of what they replace


def _unchanged(first: object, *_: object) -> object:
    return first


MECHANISMS = {
    "Silero": Mechanism(EARS, {AUDIO + "stage.usable": lambda *_: None}),
    "leaning toward speech": Mechanism(EARS, {AUDIO + "vad.classifier.LEANING": 0}),
    "no leaning for a brief sound": Mechanism(EARS, {AUDIO + "vad.classifier.TRUST": 0}),
    "held notes": Mechanism("sound: music|home, by ear|radio", {AUDIO + "vad.detector.HOLDING_SLOPE": 0}),
    "a beam for each sound": Mechanism(EARS, {AUDIO + "vad.classifier.BEAMS": 1}),
    "masking a rival's bins": Mechanism(EARS, {AUDIO + "vad.classifier.SpeechClassifier._rivals": lambda *_: []}),
    "body parts": Mechanism(BODY, {AUDIO + "stage.Body": lambda *_: None}),
    "automatic gain": Mechanism(BODY, {AUDIO + "ego_noise.gain.CommonGain.undo": lambda _, spectra, __: spectra}),
    "following by template": Mechanism(
        EYES, {VISION + "search.template_tracker.TemplateTracker.follow": lambda *_: False}
    ),
    "windows at the top of what moves": Mechanism(EYES, {VISION + "search.scan.head_windows": lambda *_: []}),
    "motion first in the scan": Mechanism(EYES, {VISION + "search.scan.MOTION_URGENCY": 0}),
    "dithering the sizes": Mechanism(EYES, {VISION + "search.face_search.DITHER": 1.000001}),
    "rarer searches after misses": Mechanism(EYES, {VISION + "search.schedule.MISSES_PER_ROUND": 10**6}),
    "seeking beyond the picture's edge": Mechanism(EYES, {VISION + "detectors.haar.HaarDetector.overhang": 0}),
    "bodies": Mechanism("models: (?!cars)|party, models", {VISION + "detectors.bodies.LEAST_SCORE": 2}),
    "a camera's latency": Mechanism(WRONG_RIG, {VISION + "camera.timing.Timing._learn": lambda *_: False}),
    "an array's yaw and latency": Mechanism(WRONG_RIG, {FUSION + "alignment.array.CLEAR": 2}),
    "realignment": Mechanism(WRONG_RIG, {MANAGEMENT + "stepper.realign": _unchanged}),
    "Schmidt's update": Mechanism("long-talk|turned-away$", {FUSION + "track.LEAST_BASELINE": 0}),
    "echoes": Mechanism(EARS, {FUSION + "evidence.echo.weigh": lambda track, *_: track.but(direct=10.0)}),
    "echo: in step": Mechanism(EARS, {FUSION + "evidence.echo.IN_STEP": 0}),
    "echo: side lobe": Mechanism(EARS, {FUSION + "evidence.echo.SIDE_LOBE": 0}),
    "echo: strength": Mechanism(EARS, {FUSION + "evidence.echo.STRENGTH_SLOPE": 0}),
    "learning the clutter": Mechanism(EARS + "|seminar", {FUSION + "association.clutter.Clutter.after": _unchanged}),
    "speech that lapses": Mechanism(EARS, {FUSION + "evidence.speech.LAPSE": 0}),
    "a sudden start": Mechanism(BOTH + "|models: av", {FUSION + "filters.filter.after_sudden_start": _unchanged}),
    "liveness": Mechanism(BOTH, {FUSION + "evidence.liveness.ALIVE_PRIOR": 0.95}),
    "occlusion": Mechanism(BOTH, {FUSION + "evidence.sight._hides": lambda *_: False}),
    "a face is not due where only sound has led": Mechanism(
        BOTH, {FUSION + "evidence.sight._face_is_due": lambda track, *_: bool(track.sighting)}
    ),
    "no new face on a known head or trunk": Mechanism(BOTH, {MANAGEMENT + "initiator._may_show": lambda *_: False}),
    "crowding": Mechanism(EARS + "|neck gears|own voice", {FUSION + "evidence.crowding.CROWDING_RATE": 0}),
    "merging duplicates": Mechanism(f"{EARS}|Haar: av163", {MANAGEMENT + "merging._duplicates": lambda *_: -math.inf}),
    "merging a voice with a face": Mechanism(BOTH, {MANAGEMENT + "merging._among_faces": lambda *_: -math.inf}),
    "finding someone again": Mechanism(f"{BOTH}|brisk", {MANAGEMENT + "merging._found_again": lambda *_: -math.inf}),
}
