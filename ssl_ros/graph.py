"""The node processes that a rig calls for, for the launch files and `ssl-track run --ros` alike."""

import os
from dataclasses import dataclass
from pathlib import Path

from ssl_core.health import FUSION
from ssl_core.rig import Rig

DDS_PROFILE = Path(__file__).with_name("fastdds.xml")
# Fast DDS 3 renamed the variable.
DDS_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")


@dataclass(frozen=True)
class NodeSpec:
    stage: str  # capture, audio, vision or fusion
    name: str
    sensor: str
    parameters: dict[str, str]


def nodes_for(rig: Rig) -> list[NodeSpec]:
    return [
        *(NodeSpec("audio", f"audio_{name}", name, {"array": name}) for name in rig.arrays),
        *(NodeSpec("vision", f"vision_{name}", name, {"camera": name}) for name in rig.cameras),
        NodeSpec("fusion", "fusion", FUSION, {}),
    ]


def captures_for(rig: Rig) -> list[NodeSpec]:
    return [
        NodeSpec("capture", f"capture_{name}", name, {"array": name}) for name, one in rig.arrays.items() if one.device
    ]


def node_environment() -> dict[str, str]:
    """What to add to the nodes' environment: room for images, in Fast DDS and in the C library's heap."""
    # Or each image's memory is handed back to the system, and has to be fetched again page by page.
    added = {name: os.environ.get(name, str(2**25)) for name in ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_")}
    if not any(name in os.environ for name in DDS_PROFILE_VARIABLES):
        older = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
        added[DDS_PROFILE_VARIABLES[older]] = str(DDS_PROFILE)
    return added
