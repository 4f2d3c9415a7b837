"""Every setting, declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from ssl_core.errors import InputError
from ssl_core.setting import Setting, setting
from ssl_core.yaml_file import Section, suggest

PRESETS = {path.stem: path for path in (Path(__file__).parent / "presets").glob("*.yaml")}


@dataclass(frozen=True)
class AudioSettings:
    method: str = setting(
        "steered",
        "steered: several sources by steered response, after whitening. pairwise: the highest GCC-PHAT peak "
        "of each pair, which arrays wider than 1 m always use.",
        choices=("steered", "pairwise"),
    )
    block: float = setting(0.064, "Seconds of audio in each measurement.", low=0.016, high=0.5)
    low_frequency: float = setting(300.0, "Lowest frequency used, in Hz.", low=20, high=48000)
    high_frequency: float = setting(7000.0, "Highest frequency used, in Hz.", low=100, high=48000)
    peak_threshold: float = setting(0.18, "A delay with a lower correlation peak is dropped.", high=1)
    delay_margin: float = setting(
        1.3, "A delay longer than this times the pair's spacing allows is dropped.", low=1, high=2
    )
    delay_sigma: float = setting(0.0, "Least standard deviation given to a delay, in seconds.", high=0.01)
    max_sources: int = setting(3, "Most sources reported for a block.", low=1, high=16)
    min_strength: float = setting(0.03, "A weaker source is not reported.", high=1)
    learn_noise: bool = setting(True, "Learn steady noise and ignore it. Turn off to track a machine.")
    robot_echo: float = setting(0.4, "Seconds that the room still rings after the robot has spoken.", high=10)


@dataclass(frozen=True)
class VisionSettings:
    detector: str = setting("haar", "The face detector.", choices=("haar", "yunet"))
    model: str = setting("", "YuNet's .onnx file, or the folder of OpenCV's Haar cascades if it is not found.")
    profile: bool = setting(True, "Where the frontal Haar cascade finds nothing, try the profile one.")
    window_scale: float = setting(2.0, "Standard deviations that a search window spans: s in Gehrig 4.14.", high=10)
    window_face: float = setting(
        0.28, "Metres added to a search window for the face: a in Gehrig 4.16.", low=0.1, high=2
    )
    pixel_sigma: float = setting(
        0.5, "Least standard deviation given to a face's position, in pixels.", low=0.01, high=500
    )
    scan_rate: float = setting(
        400.0, "Thousands of pixels, at the detector's scale, scanned for new faces each second.", high=1e6
    )
    background_frames: int = setting(9, "Frames in the running median: n in Gehrig 3.2.2.", low=3, high=99)
    background_period: float = setting(0.5, "Seconds between those frames.", low=0.01, high=60)
    foreground_level: int = setting(
        20, "Grey levels from the median that count as foreground: t in Gehrig 3.14.", high=255
    )
    min_foreground: float = setting(0.0, "A face with a lower foreground ratio (Gehrig 3.15) is dropped.", high=1)


@dataclass(frozen=True)
class PeopleSettings:
    face_width: float = setting(0.17, "Width of a frontal Haar box on a typical face, in metres.", low=0.02, high=1)
    typical_range: float = setting(
        2.0, "Metres at which a talker is put while the range is unknown.", low=0.2, high=1000
    )
    max_range: float = setting(6.0, "Faces are not scanned for beyond this many metres.", low=0.5, high=100)


@dataclass(frozen=True)
class FusionSettings:
    motion: str = setting("walking", "The motion model.", choices=("walking", "random_walk"))
    noise_x: float = setting(
        0.4, "Process noise along x: m/s/√s for walking, m/√s for random_walk.", low=1e-4, high=100
    )
    noise_y: float = setting(0.4, "Process noise along y.", low=1e-4, high=100)
    noise_z: float = setting(0.1, "Process noise along z.", low=1e-4, high=100)
    iterations: int = setting(5, "Most local iterations of an update. 1 is the plain EKF.", low=1, high=100)
    gate_probability: float = setting(0.99, "Share of true measurements that the gate lets through.", low=0.5, high=1)
    gate: float = setting(0.0, "A fixed gate γ on the squared Mahalanobis distance. 0: use gate_probability.")
    independent_pairs: bool = setting(False, "Treat the delays of all pairs as independent, as Gehrig does.")
    direction_sigma_deg: float = setting(
        2.0, "Error in a clear voice's direction that echoes add, in degrees.", high=45
    )
    mounting_sigma_deg: float = setting(
        0.15, "Error in a sensor's orientation, added to every published covariance.", high=45
    )
    favour_level: bool = setting(True, "Trust a sound less the more steeply it comes from above or below.")
    use_face_size: bool = setting(True, "Take range from the size of a face.")
    guard_range: bool = setting(True, "Keep bearings alone from shrinking the range's variance.")
    late_window: float = setting(0.5, "Seconds by which a measurement may be late and still count in full.", high=5)


@dataclass(frozen=True)
class TrackSettings:
    limit: int = setting(32, "Most tracks at once, unconfirmed ones included.", low=1, high=32)
    confirm_at_once: bool = setting(False, "Confirm a track at its first measurement, and never drop it.")
    voice_evidence: float = setting(0.8, "Summed source strength that confirms a voice.", low=0.01, high=100)
    voice_timeout: float = setting(1.5, "Seconds of silence that end the track of someone never seen.", low=0.1)
    face_timeout: float = setting(5.0, "Seconds unseen and unheard that end any other track.", low=0.1)
    lost_sigma: float = setting(
        0.6, "A track is not published while coasting has added more metres of doubt.", low=0.01
    )
    speaking_hold: float = setting(
        0.5, "Seconds of silence after which someone no longer counts as speaking.", low=0.05, high=60
    )


@dataclass(frozen=True)
class Settings:
    audio: AudioSettings = field(default_factory=AudioSettings)
    vision: VisionSettings = field(default_factory=VisionSettings)
    people: PeopleSettings = field(default_factory=PeopleSettings)
    fusion: FusionSettings = field(default_factory=FusionSettings)
    tracks: TrackSettings = field(default_factory=TrackSettings)

    def get(self, key: str) -> object:
        section, name = key.split(".")
        return getattr(getattr(self, section), name)


DECLARED: dict[str, Setting] = {
    f"{section.name}.{entry.name}": entry.metadata["setting"]
    for section in fields(Settings)
    for entry in fields(getattr(Settings(), section.name))
}


def load_settings(preset: str = "default", overrides: Mapping[str, object] | None = None) -> Settings:
    """The defaults, then the preset, then `overrides` such as {"audio.block": 0.128}."""
    if preset not in PRESETS:
        raise InputError(f"no preset '{preset}'; {suggest(preset, PRESETS)}")
    settings = Settings()
    for key, value in {**Section.load(PRESETS[preset]).values, **(overrides or {})}.items():
        if key not in DECLARED:
            raise InputError(f"no setting '{key}'; {suggest(key, DECLARED)}")
        section, name = key.split(".")
        changed = replace(getattr(settings, section), **{name: DECLARED[key].parse(key, value)})
        settings = replace(settings, **{section: changed})
    if settings.audio.low_frequency >= settings.audio.high_frequency:
        raise InputError("audio.low_frequency must be below audio.high_frequency")
    return settings
