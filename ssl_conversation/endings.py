"""The last of a recording's estimates also closes whatever is under way."""

from collections.abc import Callable, Iterable, Iterator

from ssl_core.types.estimates import Estimates


def with_ending(stream: Iterable[Estimates], close: Callable[[Estimates], Estimates]) -> Iterator[Estimates]:
    last = None
    for estimates in stream:
        yield from [last] if last else []
        last = estimates
    yield from [close(last)] if last else []
