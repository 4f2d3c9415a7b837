"""Swaps a few hot functions for their twins in kernels/, where those have been built.

A block is so small that NumPy spends most of its time on calls, not on arithmetic. The NumPy form is the
reference: it says what is computed and why, it runs where there is no compiler, and a test holds the twin to it.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

REFERENCES: dict[str, Callable[..., Any]] = {}
KERNELS: ModuleType | None = None
if os.environ.get("SSL_TRACKING_KERNELS") != "0":
    with suppress(ImportError):
        KERNELS = import_module("ssl_kernels")


def compiled(reference: Function) -> Function:
    """Its arguments must be given by position."""
    REFERENCES[reference.__name__] = reference
    return getattr(KERNELS, reference.__name__) if KERNELS else reference
