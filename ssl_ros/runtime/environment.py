"""The environment variables that our processes are started with."""

import os
from pathlib import Path

PROFILES = {name: str(Path(__file__).parents[1] / f"fastdds{name}.xml") for name in ("", "_localhost", "_nodes")}
# Fast DDS 3 renamed the variable.
PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")


def node_environment(sends_images: bool = False) -> dict[str, str]:
    """What to add: room for images, in the C library's heap and, unless the user has a profile, in Fast DDS."""
    # Or each image's memory is handed back to the system, and has to be fetched again page by page.
    added = {name: os.environ.get(name, str(2**25)) for name in ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_")}
    if all(os.environ.get(name) in (None, *PROFILES.values()) for name in PROFILE_VARIABLES):
        older = os.environ.get("ROS_DISTRO") in ("humble", "iron", "jazzy")
        kind = "_localhost" if os.environ.get("ROS_LOCALHOST_ONLY") == "1" else ""
        added[PROFILE_VARIABLES[older]] = PROFILES[kind if sends_images else "_nodes"]
    return added


def keep_on_this_host() -> None:
    """For this process and those that it starts. Humble knows only the older variable, of which the others warn."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
