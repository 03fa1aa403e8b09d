"""EcoEpi's entry point: a command goes to the command line, and anything else opens the window."""

import gc
import os
import sys


def main() -> int:
    # Our matrices are tiny, and a BLAS thread pool would only compete with our own threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # collecting during the imports only delays the start
    from cli import asks_for_command

    if asks_for_command(sys.argv[1:]):
        from cli.run import run_command

        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()
        return run_command(sys.argv[1:])
    from core.engine import head_start

    head_start.begin()
    from gui.app import run_window

    return run_window(sys.argv[1:], head_start.end)


if __name__ == "__main__":
    sys.exit(main())
