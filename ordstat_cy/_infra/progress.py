"""What one public call carries through its work: its threads and its progress."""

import contextvars
import functools
import sys
import time
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from .runtime import DefaultRounding, thread_count
from .types import ProgressOption
from .validation import whole_number

if TYPE_CHECKING:
    from tqdm import tqdm

BAR_DELAY = 2.0  # seconds

_running: "contextvars.ContextVar[CallContext | None]" = contextvars.ContextVar(
    "call", default=None
)


class CallContext:
    """A context that owns the progress bar. Reported fractions never go back, and end at 1.

    Every public call makes one, however small, so it does nothing until it is asked.
    """

    _requested_threads: int | None = None
    _option: ProgressOption = None
    _bar: "tqdm[NoReturn] | None" = None
    _done = 0.0
    _parent: "CallContext | None" = None
    _start, _width = 0.0, 1.0  # of a part, within its parent's progress

    def __init__(self, threads: object = None, progress: ProgressOption = None) -> None:
        if threads is not None:
            self._requested_threads = whole_number("threads", threads, minimum=1)
        if progress is not None:
            if not (isinstance(progress, bool | np.bool_) or callable(progress)):
                raise TypeError(
                    f"progress must be None, True, False or a callable; got {progress!r}"
                )
            self._option = progress if callable(progress) else bool(progress)
        self._began = time.monotonic()

    @property
    def threads(self) -> int:
        """How many the call may use."""
        return thread_count(self._requested_threads)

    def __enter__(self) -> "CallContext":
        if self._option is not None or self._parent is not None:
            self.report(0.0)
        self._token = _running.set(self if self._parent is None else _running.get())
        return self

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        _running.reset(self._token)
        if self._option is None and self._bar is None and self._parent is None:
            return
        try:
            if kind is None:
                self.report(1.0)
        finally:
            if self._bar is not None:
                self._bar.close()

    def part(self, start: float, end: float) -> "CallContext":
        """The same call, for a piece of work that takes progress from start to end."""
        part = object.__new__(CallContext)
        part._requested_threads, part._parent = self._requested_threads, self
        part._start, part._width = start, end - start
        return part

    def split(self, count: int) -> "list[CallContext]":
        """Equal parts."""
        return (
            [self] if count == 1 else [self.part(i / count, (i + 1) / count) for i in range(count)]
        )

    def attempt(self, index: int, expected: float) -> "CallContext":
        """The part for one round of a search that takes about `expected` rounds."""
        # Each round leaves the same fraction of what remains, and `expected` of them leave 10%.
        remaining = 0.1 ** (1 / expected)
        return self.part(1 - remaining**index, 1 - remaining ** (index + 1))

    def report(self, fraction: float) -> None:
        if self._parent is not None:
            self._parent.report(self._start + self._width * fraction)
            return
        self._done = min(max(self._done, fraction), 1.0)
        if callable(self._option):
            with DefaultRounding():  # the callback may change the state under us
                self._option(self._done)
        else:
            self._draw()

    def _draw(self) -> None:
        if self._bar is None and self._wants_bar():
            self._bar = _bar_class()(
                total=1.0,
                desc="ordstat_cy",
                leave=self._option is True,
                miniters=0,  # redraw by the clock, also while the fraction stands still
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
        if self._bar is not None:
            self._bar.update(self._done - self._bar.n)

    def _wants_bar(self) -> bool:
        if self._option is False:
            return False
        if self._option is None and (self._done == 1 or time.monotonic() - self._began < BAR_DELAY):
            return False
        if sys.stderr is None or getattr(sys.stderr, "closed", False):  # as under pythonw
            return False
        if self._option is True or "ipykernel" in sys.modules:
            return True
        return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


@functools.cache
def _bar_class() -> "type[tqdm[NoReturn]]":
    """A tqdm that leaves nothing behind in the process.

    tqdm's own starts a thread that never ends, and makes a lock from `multiprocessing`, which fixes
    the start method.
    """
    from tqdm import auto, std

    thread_lock = std.TqdmDefaultWriteLock.th_lock  # type: ignore[attr-defined]
    return type("Bar", (auto.tqdm,), {"monitor_interval": 0, "_lock": thread_lock})


def refresh_progress() -> None:
    """Show the running call's bar during work that has no fraction of its own."""
    call = _running.get()
    if call is not None:
        call._draw()
