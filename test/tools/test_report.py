"""The report's player, in Chromium."""

import json
import re
import shutil
import subprocess
import threading

import pytest
from helpers import ssl_track

from ssl_tools.report import pictures, replay
from ssl_track.inputs import open_recording
from ssl_track.inputs.recording import Request
from ssl_track.tables import TRACK_COLUMNS, read_table

# Does what a user would, and logs what is to be seen after each step.
USER = """<script>
const pause = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
const one = (selector) => document.querySelector(selector);
const state = () => ({
  t: one("#time").valueAsNumber, clock: one("#clock").textContent, button: one("#play").textContent,
  picture: one("#cameras img")?.src.slice(-200), width: one("#cameras img")?.naturalWidth,
  above: one("#above").toDataURL().length, sound: one("audio").currentTime, length: one("audio").duration,
});
onload = async () => {
  const states = [state()];
  one("#time").value = 5;
  one("#time").dispatchEvent(new Event("input"));
  await pause(0.5);
  states.push(state());
  one("#play").click();
  while (one("#time").valueAsNumber < 5.5) await pause(0.05);
  states.push(state());
  while (one("#play").textContent !== "Play") await pause(0.05);
  console.log(`states ${JSON.stringify([...states, state()])} end`);
};
</script>"""


def use(report):
    if not (browser := shutil.which("chromium")):
        pytest.skip("needs chromium")
    page = report.with_name("used.html")
    page.write_text(report.read_text() + USER)
    flags = ["--headless", "--no-sandbox", "--enable-logging=stderr", "--autoplay-policy=no-user-gesture-required"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"]
    command = [browser, *flags, f"--user-data-dir={report.parent / 'profile'}", page.as_uri()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        (timer := threading.Timer(90, process.terminate)).start()
        said = next((line for line in process.stderr if "CONSOLE" in line), "nothing")
        timer.cancel()
        process.terminate()
    assert "states [" in said
    return json.loads(re.search("states (.*) end", said)[1])


@pytest.mark.parametrize("only", [None, "audio", "video"])
def test_one_slider_moves_the_picture_the_view_from_above_and_the_sound(humanoid, tmp_path, only):
    assert ssl_track("run", humanoid, "--out", tmp_path, *["--only", only] * bool(only)) == 0
    opened, moved, playing, ended = use(tmp_path / "report.html")
    assert (opened["t"], moved["clock"], playing["button"], ended["clock"]) == (0, "5.0 s", "Pause", "8.0 s")
    assert opened["above"] != moved["above"] != ended["above"]
    if only != "audio":
        assert moved["width"] == 480 and len({one["picture"] for one in (opened, moved, playing)}) == 3
    if only != "video":
        assert (moved["sound"], moved["length"]) == pytest.approx((5, 8), abs=0.05)
        assert playing["sound"] == pytest.approx(playing["t"], abs=0.3)


def test_the_size_is_bounded(humanoid, tmp_path, monkeypatch):
    assert ssl_track("run", humanoid, "--out", tmp_path, "--only", "audio", "--no-report") == 0
    tracks = read_table(tmp_path / "tracks.csv", TRACK_COLUMNS)
    for module, name, value in ((replay, "LONGEST", 4), (replay, "MOST_PICTURES", 10), (pictures, "LARGEST", 6000)):
        monkeypatch.setattr(module, name, value)
    packed = replay.replay_of(open_recording(Request(humanoid)), tracks, tracks, None)
    assert packed["views"][-1][0] == 4 and 9 <= len(packed["pictures"]["eye"]) <= 11
    assert max(len(url) for _, url in packed["pictures"]["eye"]) < 6000 * 4 / 3 + 30
