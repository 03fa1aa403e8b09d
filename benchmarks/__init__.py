"""Speed and memory, each beside a peer in the same run. docs/performance.md has the figures."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
