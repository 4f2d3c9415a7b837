"""Recording folders, audio files and bags, all read as one stream of events."""

from ssl_core.config.rig import Rig
from ssl_core.config.rig_file import load_rig
from ssl_core.errors import InputError
from ssl_track.inputs.folder import Folder
from ssl_track.inputs.recording import Recording, Request

BAG_SUFFIXES = (".bag", ".db3", ".mcap")


def open_recording(request: Request, rig: Rig | None = None) -> Recording:
    """`rig` takes the place of the one in the file."""
    path = request.path
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    rig = request.narrow(rig or load_rig(request.rig_path))
    if path.suffix in BAG_SUFFIXES or any(any(path.glob(name)) for name in ("metadata.yaml", "*.mcap", "*.db3")):
        from ssl_track.inputs.bag import Bag  # rosbags is slow to import

        return Bag(path, rig)
    return Folder(path, rig)
