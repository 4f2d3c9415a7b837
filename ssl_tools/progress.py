"""One style of progress bar."""

from collections.abc import Iterable

from tqdm import tqdm


def progress(items: Iterable[object] | None, label: str, total: float | None = None) -> tqdm:
    """Shows only on a terminal, and only once the work has taken a moment."""
    layout = "{desc:12}{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
    return tqdm(items, label, total, leave=False, disable=None, delay=0.5, bar_format=layout)
