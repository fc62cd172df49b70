"""Where the speller's keys lie: pages of rows. Only the offered words ever change."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

from mindreach.apps.speller.language.model import DIGITS
from mindreach.locale import N_, _
from mindreach.scene import in_rows, key_label

# A group's page is named by its letters, so these have none.
FIRST = "1"
_SECOND = "2"
_MORE = "3"
_COMMON_MARKS = "'.,?"
_RARE_MARKS = "!"
_MOST_ACROSS = 13
_N_GROUPS = 5


class Command(Enum):
    """Each value is its label. Its name, in small letters, is its key's id."""

    DELETE = N_("Delete")
    DELETE_WORD = N_("Del word")
    CLEAR = N_("Clear")
    UNDO = N_("Undo")
    FORGET = N_("Forget")
    SPEAK = N_("Speak")
    HOME = N_("Home")
    HELP = N_("Help")


@dataclass(frozen=True)
class Slot:
    """A key's place. It types a character, gives a command, opens a page, or holds a word."""

    id: str = ""
    label: str = ""
    width: float = 1.0
    character: str = ""
    command: Command | None = None
    opens: str = ""


WORD = Slot()
Page = Sequence[Sequence[Slot]]


@dataclass(frozen=True)
class Keyboard:
    pages: Mapping[str, Page]

    def slots(self, page: str) -> list[Slot]:
        return [slot for row in self.pages[page] for slot in row]

    def behind(self, slot: Slot) -> Iterator[Slot]:
        """Those that it leads to, without going back to the first page."""
        if slot.opens not in ("", FIRST):
            for further in self.slots(slot.opens):
                yield further
                yield from self.behind(further)

    def page_after(self, page: str, character: str) -> str:
        """A number is seldom one digit."""
        return page if character in DIGITS else FIRST


def usual_keyboard(letters: str, rare_letters: str) -> Keyboard:
    keys = _typing(letters + _COMMON_MARKS)
    across = min(max(math.ceil((len(keys) + 2) / 3), 6), _MOST_ACROSS)
    *rows, last = in_rows(keys, across)
    commands = [
        *_commands(Command.DELETE, Command.DELETE_WORD, Command.CLEAR, Command.UNDO),
        _opening(_SECOND, "123"),
        *_commands(Command.SPEAK, Command.HOME, Command.HELP),
    ]
    first: Page = [[WORD] * 5, *rows, [*last, _space(max(across - len(last), 2))], commands]
    return Keyboard({FIRST: first, _SECOND: _second_page(rare_letters, across=11)})


def large_keyboard(letters: str, rare_letters: str) -> Keyboard:
    """A group of letters, and then one of them."""
    edges = [len(letters) * at // _N_GROUPS for at in range(_N_GROUPS + 1)]
    groups = [letters[start:end] for start, end in pairwise(edges)]
    openers = [_opening(group, " ".join(map(key_label, group))) for group in groups if group]
    way_out = [_back(), *_commands(Command.HELP)]
    pages: dict[str, Page] = {
        group: in_rows([*_typing(group), *way_out], 4) for group in groups if group
    }
    pages[FIRST] = [
        [WORD] * 3,
        *in_rows([*openers, _space(1)], 3),
        [
            *_commands(Command.DELETE, Command.SPEAK),
            _opening(_MORE, _("More")),
            *_commands(Command.HELP),
        ],
    ]
    pages[_MORE] = [
        _typing(_COMMON_MARKS),
        [*_commands(Command.DELETE_WORD, Command.CLEAR, Command.UNDO), _opening(_SECOND, "123")],
        [_back(), *_commands(Command.HOME, Command.HELP)],
    ]
    pages[_SECOND] = _second_page(rare_letters, across=7)
    return Keyboard(pages)


def _second_page(rare_letters: str, across: int) -> Page:
    commands = _commands(Command.DELETE, Command.FORGET, Command.HELP)
    keys = _typing(DIGITS + _RARE_MARKS + rare_letters)
    across = min(across, math.ceil(len(keys) / 2))
    return [*in_rows(keys, across), [_back(), _space(1), *commands]]


def _typing(characters: str) -> list[Slot]:
    return [Slot(each, key_label(each), character=each) for each in characters]


def _space(width: float) -> Slot:
    return Slot("space", _("Space"), width, character=" ")


def _commands(*commands: Command) -> list[Slot]:
    return [Slot(each.name.lower(), _(each.value), command=each) for each in commands]


def _opening(page: str, label: str) -> Slot:
    return Slot(f"page:{page}", label, opens=page)


def _back() -> Slot:
    return _opening(FIRST, _("Back"))
