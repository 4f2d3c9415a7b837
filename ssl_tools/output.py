"""Puts results in place only once they are whole."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ssl_core.errors import InputError


@contextmanager
def staged(out: Path, owned: Collection[str] = ()) -> Iterator[Path]:
    """Yields an empty folder to write into. If that ends well, its entries replace those in `out`.

    `owned` names entries that an earlier run may have left, and that must not outlive its other results.
    A folder is replaced only if it is named there, with a slash at its end.
    """
    created = not out.exists()
    if not (created or out.is_dir()):
        raise InputError(f"{out}: --out must be a folder, and this is a file")
    out.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(dir=out, prefix=".partial-") as temporary:
            new, old = Path(temporary, "new"), Path(temporary, "old")
            new.mkdir()
            old.mkdir()
            yield new
            names = sorted({*(name.rstrip("/") for name in owned), *(entry.name for entry in new.iterdir())})
            for name in names:
                if (out / name).is_dir() and f"{name}/" not in owned:
                    raise InputError(f"{out / name}: a folder is in the way of the result")
            _swap(out, new, old, names)
    except BaseException:
        if created:
            shutil.rmtree(out, ignore_errors=True)
        raise


def _swap(out: Path, new: Path, old: Path, names: list[str]) -> None:
    moves = [(out / name, old / name) for name in names if (out / name).exists()]
    moves += [(new / name, out / name) for name in names if (new / name).exists()]
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise
