import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT


@pytest.mark.parametrize("compiler", ["c++", "absent"])
def test_the_wheel_runs_outside_the_checkout_without_ros(humanoid, tmp_path, compiler):
    source = shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info")
    )
    site = tmp_path / "site"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    subprocess.run(
        [*install, site, source], env=os.environ | {"CC": compiler, "CXX": compiler}, check=True, capture_output=True
    )
    for name in ("rclpy", "ssl_tracking"):
        (site / f"{name}.py").write_text(f"raise ModuleNotFoundError(name='{name}')")

    def run(*flags):
        command = [site / "bin/ssl-track", "run", humanoid / "bag", "--out", "out", "--preset", "m3k", *flags]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True
        )

    assert run("--only", "audio").returncode == 0
    assert (tmp_path / "out/report.html").exists()
    live = run("--ros")
    assert (live.returncode, "source a ROS 2 workspace" in live.stderr) == (2, True)
    data = [path.relative_to(source) for path in source.glob("ssl_*/**/*") if path.suffix in (".yaml", ".xml", ".html")]
    assert data and all((site / path).exists() for path in data)
    assert bool(list(site.glob("ssl_kernels*"))) == (
        compiler != "absent" and os.environ.get("SSL_TRACKING_KERNELS") != "0"
    )


def test_a_missing_compiler_gets_one_clear_line(tmp_path):
    shutil.copy(ROOT / "run", tmp_path)
    shutil.copytree(ROOT / "env", tmp_path / "env")
    run = subprocess.run([tmp_path / "run", "true"], env=os.environ | {"CXX": "absent"}, capture_output=True, text=True)
    (line,) = run.stderr.splitlines()
    assert (run.returncode, "no C++ compiler" in line) == (1, True)
