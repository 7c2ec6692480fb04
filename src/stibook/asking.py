"""Know or ask: a refusal that gives the cause, and the very call or command that would work."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Options = Mapping[str, Any]
Command = Callable[[Options], str]

COMMAND: ContextVar[Command | None] = ContextVar("command", default=None)


class Question(ValueError):
    """What the input leaves open. Its offers are conditions, each with the options that suit it."""

    def __init__(self, cause: str, offers: Mapping[str, Options]) -> None:
        super().__init__(cause)
        self.offers = offers


@contextmanager
def spelt_by(command: Command) -> Iterator[None]:
    """Within a block, refusals offer what `command` makes of some options, and not Python."""
    token = COMMAND.set(command)
    try:
        yield
    except Question as question:
        raise ValueError(with_offers(question, command)) from None
    finally:
        COMMAND.reset(token)


def with_offers(refusal: ValueError, command: Command) -> str:
    """A refusal's message, with the command for each of its offers."""
    offers = refusal.offers if isinstance(refusal, Question) else {}
    return _refusal([str(refusal)], [(when, command(offer)) for when, offer in offers.items()])


def answer(start: str, options: Options, attempt: Callable[[Options], T]) -> T:
    """What `attempt` gives, or else a refusal with the calls that we have tried and that work.

    `start` is a call in Python, up to its options. There, a plain list of choices needs no call.
    """
    causes, faults, command = list[str](), list[str](), COMMAND.get()

    def ways(given: Options, when: list[str], most: int) -> Iterator[tuple[T, Options, str]]:
        try:
            yield attempt(given), given, ", and ".join(filter(None, when))
        except Question as question:
            causes.append(str(question))
            offers = list(question.offers.items())
            for condition, offer in offers[:most]:  # only the first fork is followed both ways
                if (more := _with(given, offer)) != given:
                    yield from ways(more, [*when, condition], 1 if offers[1:] else most)
        except ValueError as fault:
            faults.append(str(fault))

    found, calls = list(ways(options, [], 2)), []
    if found and not causes:
        return found[0][0]
    for _, tried, when in found:
        given = {name: x for name, x in tried.items() if x is not None}
        python = start + "".join(f", {name}={x!r}" for name, x in given.items()) + ")"
        calls += [(when, command(given) if command else python)] * bool(when or command)
    raise ValueError(_refusal(causes + faults[: not found], calls))


def _refusal(causes: list[str], calls: list[tuple[str, str]]) -> str:
    lines = (f"\n{f'If {when}' if when else 'For example'}:\n  {call}" for when, call in calls)
    return " ".join(dict.fromkeys(causes)) + "".join(lines)


def _with(options: Options, offer: Options) -> Options:
    """An offer's options, beside the choices made so far."""
    merged = dict(options)
    for name, value in offer.items():
        if (before := options.get(name)) and isinstance(value, dict | list):
            value = {**before, **value} if isinstance(value, dict) else [*before, *value]
        merged[name] = value
    return merged
