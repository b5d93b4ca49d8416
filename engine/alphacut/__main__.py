"""The `alphacut` command as a process."""

import gc


def main() -> None:
    # Importing Numba makes very many lasting objects, and scanning them takes a fifth of a small run.
    gc.set_threshold(200_000, 20, 20)
    from alphacut.cli import commands

    try:
        commands.main(prog_name="alphacut")
    finally:
        gc.freeze()  # nor are they scanned again on the way out


if __name__ == "__main__":
    main()
