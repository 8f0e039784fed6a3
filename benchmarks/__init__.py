"""Measurements of speed and memory. docs/methods/performance.md gives the method and the figures."""

import os

# "One core" must hold for the peers too, and this has to be said before NumPy loads.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
