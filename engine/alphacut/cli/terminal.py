"""How a command behaves on a terminal: progress, warnings, Ctrl-C and exit codes."""

import contextlib
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from alphacut.cli.spelling import spell_missing_signs
from alphacut.errors import InputError, ScenarioWarning, printable

FAILURE = 1
BAD_INPUT = 2
TARGET_NOT_MET = 3
INTERRUPTED = 130
_GRACE_SECONDS = 2.0
_interrupted = threading.Event()


class TargetNotMet(Exception):
    """A command has done its work, and a target that it was to require is not surely met."""


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def put_out(text: str) -> None:
    """As `say`, for a command's result."""
    print(printable(text), flush=True)


def announce_compiling() -> None:
    """Say so, once, if Numba has to compile instead of loading from its cache."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                say("Compiling kernels for this machine. This can take a minute, and they are kept for next time.")

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())


@contextlib.contextmanager
def progress_bar(quiet: bool) -> Iterator[Callable[[float], None]]:
    """Yields the progress callback, which is also where a run learns of Ctrl-C."""
    visible = not quiet and sys.stderr.isatty()
    bar: Any = None

    def advance(share: float) -> None:
        nonlocal bar
        if _interrupted.is_set():
            raise KeyboardInterrupt
        if not visible:
            return
        if bar is None:  # made at the first call, since a resumed run does not start from 0
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar}| {elapsed} gone, {remaining} left"
            bar = tqdm(total=1.0, initial=share, bar_format=layout, leave=False, smoothing=0.05)
        bar.update(share - bar.n)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.close()


def _exit_code(action: Callable[[], None], advice: str) -> int:
    try:
        action()
        sys.stdout.flush()
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except TargetNotMet as error:
        say(str(error))
        return TARGET_NOT_MET
    except BrokenPipeError:  # as in `alphacut export results.h5 -o - | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return INTERRUPTED
    except (OSError, MemoryError) as error:
        reason = str(error) or "out of memory"
        say(f"error: {reason}.{advice}")
        return FAILURE
    except ArithmeticError as error:  # resuming would meet it again, so there is no advice
        say(f"error: {error}.")
        return FAILURE
    return 0


def carry_out(action: Callable[[], None], advice: str = "") -> None:
    """Run a command's work and exit. It runs in a thread, since Ctrl-C cannot reach a thread inside a kernel."""
    spell_missing_signs()
    warnings.simplefilter("default", ScenarioWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    exit_code = FAILURE
    finished = threading.Event()

    def work() -> None:
        nonlocal exit_code
        try:
            exit_code = _exit_code(action, advice)
        except Exception:
            sys.excepthook(*sys.exc_info())
        finally:
            finished.set()

    try:
        threading.Thread(target=work, daemon=True).start()
        while not finished.wait(0.2):
            pass
    except KeyboardInterrupt:
        _interrupted.set()
        with contextlib.suppress(KeyboardInterrupt):
            finished.wait(_GRACE_SECONDS)
        say(f"\nInterrupted.{advice}")
        # A result file is whole at every moment, so kernels that are still running need not be waited for.
        os._exit(INTERRUPTED)
    sys.exit(exit_code)
