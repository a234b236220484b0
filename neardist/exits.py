"""The command's process: its statuses, and a quiet end while the package is still being imported.

The package imports this module first, since Python imports all of it before `cli.main` can run. In
any program but the command it changes nothing.
"""

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType, TracebackType

BAD_INPUT = 2
NO_PRECISION = 3
NO_MEMORY = 4
WORKERS_LOST = 5
#: EX_SOFTWARE of sysexits.h.
INTERNAL_ERROR = 70
#: A shell gives these two to a program that SIGINT or SIGPIPE ends.
INTERRUPTED = 130
CLOSED_PIPE = 141


@contextmanager
def interruptible() -> Iterator[None]:
    """A part of the command that has something to clean up, and so takes Ctrl-C as an exception."""
    if signal.getsignal(signal.SIGINT) is not _leave:
        yield
        return
    try:
        signal.signal(signal.SIGINT, _unwind)
        yield
    finally:
        pressed = signal.signal(signal.SIGINT, _leave) is _leave
        if pressed and not isinstance(sys.exception(), KeyboardInterrupt):  # A library lost it.
            raise KeyboardInterrupt


def begin() -> None:
    """The imports are done. What they made lives to the end, so the collector can pass it by."""
    if _IS_THE_COMMAND:
        gc.freeze()
        gc.enable()


def finish() -> None:
    """The status is settled and about to be reported, so Ctrl-C has nothing left to stop."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _unwind(number: int, frame: FrameType | None) -> None:
    signal.signal(signal.SIGINT, _leave)  # A second Ctrl-C does not wait for the cleaning up.
    raise KeyboardInterrupt


def _leave(number: int, frame: FrameType | None) -> None:
    """An exception would not do: an import can lose it, or turn it into another."""
    _end(b"interrupted", INTERRUPTED)


def _uncaught(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if isinstance(error, MemoryError):
        _end(b"out of memory", NO_MEMORY)
    sys.__excepthook__(kind, error, trace)
    os._exit(INTERNAL_ERROR)


def _end(reason: bytes, status: int) -> None:
    with suppress(OSError):
        os.write(2, b"neardist: " + reason + b"\n")
    os._exit(status)


def _is_the_command() -> bool:
    """Whether Python was started on the ``neardist`` script, or with ``-m neardist``."""
    if not 0 < len(sys.argv) < len(sys.orig_argv):
        return False
    program = os.path.basename(sys.orig_argv[-len(sys.argv)])
    return program in ("neardist", "neardist.exe", "-mneardist")


_IS_THE_COMMAND = _is_the_command()
if _IS_THE_COMMAND:
    gc.disable()  # Until `begin`. It would take a fifth of the time of a quantile.
    sys.excepthook = _uncaught
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
