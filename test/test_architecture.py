import ast
import re
import sys

import pytest
from helpers import ROOT

LAYERS = [
    {"ssl_core"},
    {"ssl_audio", "ssl_vision", "ssl_fusion"},
    {"ssl_conversation", "ssl_naming", "ssl_gaze"},
    {"ssl_ros"},
    {"ssl_track"},
    {"ssl_tools"},
]
ROBOT_LIBRARIES = {"numpy", "scipy", "cv2", "yaml"}
OPTIONAL = {
    "recorder.py": {"sounddevice"},
    "models.py": {"onnxruntime"},
    "embedder.py": {"kaldi_native_fbank"},
    "dlib_network.py": {"onnx"},
    "whisper.py": {"faster_whisper", "huggingface_hub"},
    "conversion.py": {"ctranslate2", "safetensors", "tokenizers"},
}
SOURCES = sorted(path.relative_to(ROOT) for path in ROOT.glob("ssl_*/**/*.py"))


def imports(path, whole=False):
    nodes = list(ast.walk(ast.parse((ROOT / path).read_text())))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name if whole else name.split(".")[0] for name in names}


def is_ros(name):
    return name in ("rclpy", "ssl_tracking") or name.endswith(("_msgs", "_srvs", "_interfaces"))


def test_imports_point_one_way():
    for path in SOURCES:
        (rank,) = (rank for rank, layer in enumerate(LAYERS) if path.parts[0] in layer)
        ours = {name for name in imports(path) if name.startswith("ssl_") and not is_ros(name)}
        assert ours <= {path.parts[0]}.union(*LAYERS[:rank]), path


def test_no_two_rooms_of_a_package_import_each_other():
    uses = {
        (".".join(path.parts[:2]), ".".join(name.split(".")[:2]))
        for path in SOURCES
        if len(path.parts) > 2 and path.parts[0] != "ssl_tools"
        for name in imports(path, whole=True)
    }
    assert [(one, other) for one, other in uses if one < other and (other, one) in uses] == []


def test_only_the_shell_imports_ros():
    for path in SOURCES:
        if any(map(is_ros, imports(path))):
            assert path.parts[0] == "ssl_ros" or path.parts[:2] == ("ssl_tools", "ros"), path


def test_the_nodes_need_only_what_a_robot_has():
    for path in SOURCES:
        if path.parts[0] not in ("ssl_track", "ssl_tools"):
            foreign = {name for name in imports(path) if not (name.startswith("ssl_") or is_ros(name))}
            assert foreign - sys.stdlib_module_names <= ROBOT_LIBRARIES | OPTIONAL.get(path.name, set()), path


@pytest.mark.parametrize("folder", ["ssl_*", "launch"])
def test_package_xml_declares_every_ros_import(folder):
    declared = set(re.findall(r"depend>(\w+)<", (ROOT / "package.xml").read_text()))
    used = set().union(*(imports(path) for path in ROOT.glob(f"{folder}/**/*.py")))
    needed = {name for name in used if is_ros(name) or name.startswith(("launch", "ament"))} - {"ssl_tracking"}
    assert needed and needed <= declared
