"""Where `ssl-track setup` puts the libraries that apt lacks. Only our own processes see them."""

import os
import sys
from pathlib import Path

VERSION = f"python{sys.version_info.major}.{sys.version_info.minor}"


def share_folder() -> Path | None:
    """Of this package, in the ROS workspace that is sourced."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next((path for prefix in prefixes if (path := Path(prefix, "share/ssl_tracking")).is_dir()), None)


def use_libraries() -> None:
    if (share := share_folder()) and (folder := share / "libraries/lib" / VERSION / "site-packages").is_dir():
        sys.path.insert(0, str(folder))
