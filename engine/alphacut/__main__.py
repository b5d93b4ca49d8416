"""The `alphacut` command as a process."""

import gc
import os


def main() -> None:
    # Importing Numba makes very many lasting objects, and scanning them takes a fifth of a small run.
    gc.set_threshold(200_000, 20, 20)
    os.environ.pop("NUMBA_DISABLE_JIT", None)  # meant for other programs: the kernels cannot run as Python
    from alphacut.cli import commands

    try:
        commands.main(prog_name="alphacut")
    finally:
        gc.freeze()  # nor are they scanned again on the way out


if __name__ == "__main__":
    main()
