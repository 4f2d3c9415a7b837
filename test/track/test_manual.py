"""The manual's Python examples, run where the files that they name are."""

import re
import shutil

import numpy as np
import pytest
import soundfile
from helpers import ROOT

EXAMPLES = [
    example
    for page in ("README.md", "docs/library.md")
    for example in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    if "live(" not in example  # test/live runs that one
]


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_runs_and_finds_someone(humanoid, tmp_path, monkeypatch, capsys, example):
    monkeypatch.chdir(shutil.copytree(humanoid, tmp_path / "here", ignore=shutil.ignore_patterns("bag")))
    shutil.copy("eye.avi", "clip.mp4")
    soundfile.write("take.wav", np.pad(soundfile.read("ears.wav")[0], ((0, 0), (1, 1))), 16000)
    exec(example, {})
    assert re.search(r"\d", capsys.readouterr().out)
