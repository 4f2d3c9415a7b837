"""Imported before NumPy, it keeps BLAS from starting threads, which only spin on matrices this small."""

import os

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
