"""What a fuzz target is, and the checks that several share."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import TypeVar

from mindreach.errors import MindreachError

Result = TypeVar("Result")
Check = Callable[[bytes], bool]
"""Raises if a property fails. Says whether the parser found anything to accept."""


@dataclass(frozen=True)
class Target:
    start: Callable[[Path], contextlib.AbstractContextManager[Check]]
    """It is given an empty folder."""
    seeds: Callable[[Path], list[bytes]]
    """Inputs that are right. It too is given a folder."""
    words: tuple[bytes, ...] = ()
    """Pieces that are worth putting in, and that chance would not find."""
    max_bytes: int = 4096


def stateless(check: Callable[..., bool]) -> Callable[[Path], contextlib.nullcontext[Check]]:
    """The ``start`` of a check that takes the data and a folder."""
    return lambda folder: contextlib.nullcontext(partial(check, folder=folder))


def accepted(read: Callable[[], Result]) -> Result | None:
    """None if it is refused, which must be in one line. A warning is a failure."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            return read()
        except MindreachError as error:
            assert len(str(error).splitlines()) == 1, f"not one line: {str(error)!r}"
            return None


def pieces(data: bytes) -> Iterator[bytes]:
    """Cut where the data itself decides, so that a finding can be repeated."""
    random = Random(data)
    cuts = sorted(random.randint(0, len(data)) for _ in range(random.randint(1, 12)))
    return (data[start:end] for start, end in pairwise([0, *cuts, len(data)]))
