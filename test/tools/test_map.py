import cv2
import numpy as np
import pytest
import soundfile
from helpers import ssl_track
from scenarios import free_field
from scenarios.free_field import CROSS, CROSS_ANGLES, LINE, LINE_AZIMUTHS, SIGMAS, record, standing, worst_error_deg


@pytest.fixture
def mapped(monkeypatch):
    """Without the picture, which takes most of the time."""
    monkeypatch.setattr("ssl_tools.commands.draw_map.write_map", lambda *_: None)
    return free_field.mapped


def level(azimuths):
    return [(azimuth, 0) for azimuth in azimuths]


@pytest.mark.parametrize("seed", range(5))
def test_four_sources_in_any_directions_are_each_found_within_a_degree(mapped, tmp_path, seed):
    azimuths = free_field.separated_azimuths(seed) if seed else LINE_AZIMUTHS
    record(tmp_path, LINE, list(map(standing, azimuths)), SIGMAS, 0.2, seed)
    for method in ("music", "cs-reweighted", "cs-psf"):
        peaks, warnings = mapped(tmp_path, method, "--frequency", 2500)
        assert (len(peaks), warnings) == (4, "")
        assert worst_error_deg(peaks, level(azimuths)) < 1


def test_delay_and_sum_blurs_at_500_hz_and_ghosts_are_warned_of_at_5000(mapped, tmp_path):
    record(tmp_path, LINE, list(map(standing, LINE_AZIMUTHS)), SIGMAS, 0.5, 0)
    assert worst_error_deg(mapped(tmp_path, "das", "--frequency", 500)[0], level(LINE_AZIMUTHS)) > 5
    record(tmp_path, LINE, [standing(-45)], [1], 0.5, 0)
    peaks, warnings = mapped(tmp_path, "das", "--frequency", 5000, "--sources", 2)
    ghost = np.degrees(np.arcsin(np.sin(np.radians(-45)) + 343.4 / 5000 / 0.061))
    assert sorted(peaks[:, 0]) == pytest.approx([-45, ghost], abs=1)
    assert "aliasing limit, 2815 Hz" in warnings


@pytest.mark.parametrize("method", ["cs-reweighted", "cs-psf"])
def test_the_cross_is_solved_on_csokas_32851_points(mapped, tmp_path, method):
    record(tmp_path, CROSS, [standing(*angles) for angles in CROSS_ANGLES], SIGMAS, 0.2, 1)
    peaks = mapped(tmp_path, method, "--frequency", 2500, "--set", "audio.grid_points=32851")[0]
    assert len(peaks) == 4 and worst_error_deg(peaks, CROSS_ANGLES) < 1


@pytest.mark.parametrize(("method", "range_error"), [("das", 0.2), ("music", 0.05), ("cs-reweighted", 0.05)])
def test_range_and_level_are_right_strongest_first_and_finer_than_the_grid(mapped, tmp_path, method, range_error):
    record(tmp_path, CROSS, [standing(-100, 60, 20), standing(20, 50, 5)], (2, 1), 1, 0)
    peaks = mapped(tmp_path, method, "--frequency", 2500, "--set", "audio.grid_points=2000")[0]
    assert peaks[:, :2] == pytest.approx(np.array([[20, 50], [-100, 60]]), abs=0.4)
    assert peaks[:, 2] == pytest.approx([5, 20], rel=range_error)  # side lobes pull on delay-and-sum
    assert peaks[0, 3] - peaks[1, 3] == pytest.approx(6, abs=3)


def test_over_the_whole_band_the_level_is_in_db_below_full_scale_and_a_far_range_is_infinite(mapped, tmp_path):
    ((_, _, distance, level_db),) = mapped(record(tmp_path, LINE[:8], [standing(25)], [1], 1, 0), "music")[0]
    assert (distance, level_db) == (np.inf, pytest.approx(-20 + 10 * np.log10(6700 / 8000), abs=0.7))


def test_csokas_two_sources_keep_their_ids_as_they_cross(tmp_path):
    (far, far_share, far_error), (near, near_share, near_error) = free_field.ids_through_the_crossing(tmp_path, 0)
    assert len(far) == len(near) == 1 and far != near
    assert min(far_share, near_share) > 0.9 and far_error < 5 and near_error < 0.2


def test_the_map_shows_the_fan_too_and_is_drawn_over_the_picture(humanoid, tmp_path):
    assert ssl_track("map", humanoid / "bag", "--out", tmp_path, "--method", "music", "--sources", 2) == 0
    assert (tmp_path / "peaks.csv").read_text().startswith("azimuth_deg,elevation_deg,range,level_db\n")
    assert np.abs(free_field.read_peaks(tmp_path)[:, 0] - 143).min() < 10
    assert cv2.imread(str(tmp_path / "map.png")).shape[0] == 1000


def test_a_real_array_whose_delays_run_long_is_mapped(shared, tmp_path):
    assert ssl_track("map", shared / "recordings/aira-clean-2source", "--out", tmp_path, "--method", "cs-psf") == 0
    assert sorted(free_field.read_peaks(tmp_path)[:, 0]) == pytest.approx([0, 120], abs=5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "musik"], "did you mean 'music'"),
        (["--method", "das", "--frequency", "9000"], "array.wav: audio at 16000 Hz holds no frequency of 9000 Hz"),
        (["--method", "das", "--frequency", "nan"], "must be a number"),
        (["--method", "das", "--sources", "-1"], "must be a whole number"),
        (["--method", "music", "--sources", "4"], "at most 3"),
        (["--method", "das", "--array", "arry"], "did you mean 'array'"),
        (["--method", "das"], "array.wav: it is too short for a map, or all zeros"),
    ],
)
def test_bad_input_is_refused(tmp_path, capsys, flags, cause):
    soundfile.write(record(tmp_path, LINE[:4], [standing(0)], [1], 0.2, 0) / "array.wav", np.zeros((8000, 4)), 16000)
    assert ssl_track("map", tmp_path, "--out", tmp_path / "out", *flags) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()
