import ast
import re
import sys

import pytest
from helpers import ROOT

STAGES = {"ssl_audio", "ssl_vision", "ssl_fusion"}
ROBOT_LIBRARIES = {"numpy", "scipy", "cv2", "yaml"}
OPTIONAL = {"recorder.py": {"sounddevice"}, "models.py": {"onnxruntime"}}
SOURCES = sorted(path.relative_to(ROOT) for path in ROOT.glob("ssl_*/**/*.py"))


def imports(path):
    nodes = list(ast.walk(ast.parse((ROOT / path).read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.split(".")[0] for name in names}


def is_ros(name):
    return name in ("rclpy", "ssl_tracking") or name.endswith(("_msgs", "_srvs", "_interfaces"))


def test_imports_point_one_way():
    for path in SOURCES:
        package = path.parts[0]
        allowed = {package, "ssl_core"}
        if package == "ssl_tools":
            allowed |= STAGES | {"ssl_ros"}
        if path.name == "node.py":
            allowed.add("ssl_ros")
        assert {name for name in imports(path) if name.startswith("ssl_") and not is_ros(name)} <= allowed, path


def test_only_the_shell_imports_ros():
    for path in SOURCES:
        if any(map(is_ros, imports(path))):
            assert path.parts[0] == "ssl_ros" or path.name == "node.py" or "live" in path.parts, path


def test_the_nodes_need_only_what_a_robot_has():
    for path in SOURCES:
        if path.parts[0] != "ssl_tools":
            foreign = {name for name in imports(path) if not (name.startswith("ssl_") or is_ros(name))}
            assert foreign - sys.stdlib_module_names <= ROBOT_LIBRARIES | OPTIONAL.get(path.name, set()), path


@pytest.mark.parametrize("folder", ["ssl_*", "launch"])
def test_package_xml_declares_every_ros_import(folder):
    declared = set(re.findall(r"depend>(\w+)<", (ROOT / "package.xml").read_text()))
    used = set().union(*(imports(path) for path in ROOT.glob(f"{folder}/**/*.py")))
    needed = {name for name in used if is_ros(name) or name.startswith(("launch", "ament"))} - {"ssl_tracking"}
    assert needed and needed <= declared
