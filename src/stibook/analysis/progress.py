"""Say how far long work has come: by a bar on a terminal, or in words to whoever listens."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

PAUSE = 2.0  # seconds of silence before a report, and between two


@dataclass
class _Listener:
    tell: Callable[[str], object]
    told: float  # when
    step: str = "working"


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reported_to(tell: Callable[[str], object]) -> Iterator[None]:
    """Within this block, long work calls `tell` every few seconds with the step that it is at."""
    token = _listener.set(_Listener(tell, time.monotonic()))
    try:
        yield
    finally:
        _listener.reset(token)


def with_bar(items: Iterable[T], label: str) -> Iterable[T]:
    """The items, with a bar on a terminal once they have taken a while."""
    return tqdm(items, label, disable=None, delay=PAUSE, leave=False)


def as_steps(items: Sequence[T], label: str) -> Iterator[T]:
    """The items, each of which is a step of the work called `label`."""
    for n, item in enumerate(with_bar(items, label), 1):
        begin_step(f"{label}, {n} of {len(items)}")
        yield item


def begin_step(step: str) -> None:
    """Note the step that the work has come to."""
    if listener := _listener.get():
        listener.step = step
    report_if_due()


def report_if_due() -> None:
    """Report the present step if a report is due. Call it often."""
    if (listener := _listener.get()) and time.monotonic() - listener.told >= PAUSE:
        listener.tell(listener.step)
        listener.told = time.monotonic()
