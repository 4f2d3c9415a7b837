"""ssl-track models"""

import sys
from argparse import Namespace
from pathlib import Path

import pooch
import requests

from ssl_core.errors import InputError
from ssl_core.models import DOWNLOAD, MODELS, Model, has_runtime, models_folder
from ssl_tools.progress import progress

PATIENCE = 30  # s without an answer


def main(options: Namespace) -> int:
    folder, failures = models_folder(), []
    for model in MODELS:
        if options.download and not model.find():
            try:
                download(model, folder)
            except InputError as error:
                failures.append(error)
        print(f"{model.name}: {model.adds}. By {model.makers}; {model.licence}.\n    {model.find() or 'missing'}")
    for failure in failures:
        print(f"ssl-track: {failure}", file=sys.stderr)
    if not options.download and not all(model.find() for model in MODELS):
        print(f"{DOWNLOAD} gets what is missing from its makers, into {folder}")
    if not has_runtime():
        print("They need ONNX Runtime, which `ssl-track setup` brings")
    return 2 if failures else 0


def download(model: Model, folder: Path) -> None:
    """The file gets its name only once it is whole and its hash is right."""
    pooch.get_logger().setLevel("WARNING")
    by_hand = f"to get it another way, put {model.url} in {folder} as {model.file}"
    try:
        with progress(None, model.name, 1) as bar:
            fetch = pooch.HTTPDownloader(progressbar=False if bar.disable else bar, timeout=PATIENCE)
            path = pooch.retrieve(model.url, f"sha256:{model.sha256}", model.file, folder, downloader=fetch)
    except requests.RequestException as error:
        cause = (
            f"the server answered {error.response.status_code}"
            if error.response is not None
            else "no connection, or it broke"
        )
        raise InputError(f"{model.name} was not downloaded: {cause}; {by_hand}") from error
    except ValueError as error:
        raise InputError(f"{model.name} was not kept: what came has not its makers' hash; {by_hand}") from error
    Path(path).chmod(0o644)  # a temporary file is its owner's alone, and a robot's nodes may be another user's
