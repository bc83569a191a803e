"""What one public call carries through its work: its threads and its progress."""

import contextvars
import sys
import time
from typing import Any

import numpy as np

from .runtime import DefaultRounding, thread_count
from .types import ProgressOption
from .validation import whole_number

BAR_DELAY = 2.0  # seconds

_running: "contextvars.ContextVar[CallContext | None]" = contextvars.ContextVar(
    "call", default=None
)


class CallContext:
    """A context that owns the progress bar. Reported fractions never go back, and end at 1."""

    def __init__(self, threads: object = None, progress: ProgressOption = None) -> None:
        if threads is not None:
            threads = whole_number("threads", threads, minimum=1)
        if isinstance(progress, np.bool_):
            progress = bool(progress)
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(f"progress must be None, True, False or a callable; got {progress!r}")
        self.threads = thread_count(threads)
        self._option = progress
        self._bar: Any = None
        self._began = time.monotonic()
        self._done = 0.0
        self._parent: CallContext | None = None
        self._start, self._width = 0.0, 1.0

    def __enter__(self) -> "CallContext":
        self.report(0.0)
        self._token = _running.set(self if self._parent is None else _running.get())
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        _running.reset(self._token)
        try:
            if kind is None:
                self.report(1.0)
        finally:
            if self._bar is not None:
                self._bar.close()

    def part(self, start: float, end: float) -> "CallContext":
        """The same call, for a piece of work that takes progress from start to end."""
        part = object.__new__(CallContext)
        part.threads, part._parent, part._bar = self.threads, self, None
        part._start, part._width = start, end - start
        return part

    def split(self, count: int) -> "list[CallContext]":
        """Equal parts."""
        return (
            [self] if count == 1 else [self.part(i / count, (i + 1) / count) for i in range(count)]
        )

    def attempt(self, index: int, expected: float) -> "CallContext":
        """The part for one round of a search that takes about `expected` rounds."""
        left = 0.1 ** (1 / expected)
        return self.part(1 - left**index, 1 - left ** (index + 1))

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
            from tqdm.auto import tqdm

            self._bar = tqdm(
                total=1.0,
                desc="ordstat_cy",
                leave=self._option is True,
                miniters=0,  # redraw by the clock, also while the fraction stands still
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
        if self._bar is not None:
            self._bar.update(self._done - self._bar.n)

    def _wants_bar(self) -> bool:
        if self._option is not None:
            return self._option is True
        if self._done == 1 or time.monotonic() - self._began < BAR_DELAY:
            return False
        return "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()


def refresh_progress() -> None:
    """Show the running call's bar during work that has no fraction of its own."""
    call = _running.get()
    if call is not None:
        call._draw()
