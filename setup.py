"""Builds the optional kernels. Everything else is in setup.cfg."""

import os
from pathlib import Path

from setuptools import Extension, setup

kernels = Extension(
    "ssl_kernels",
    ["kernels/module.cpp"],
    depends=[str(path) for path in Path("kernels").iterdir()],
    extra_compile_args=Path("kernels/flags.txt").read_text().split(),
    optional=True,  # without a compiler, NumPy does their work
)
setup(ext_modules=[] if os.environ.get("SSL_TRACKING_KERNELS") == "0" else [kernels])
