"""The patient's phrases, a page at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mindreach.apps.app import App, Open
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu, saying
from mindreach.apps.menus import PHRASES
from mindreach.locale import _
from mindreach.scene import LONG_LABEL, in_rows
from mindreach.selection.chooser import PROOF_TO_SPEAK
from mindreach.store.messages import Kind
from mindreach.store.preferences import Phrase

PER_SCREEN = 12
PER_LARGE_SCREEN = 6
_HABIT_SHARE = 0.5  # of the phrases' prior; the rest is even
_EVEN_USES = 20  # before habit counts for much


def phrase_menus(phrases: Sequence[Phrase], uses: Mapping[str, int], per_screen: int) -> list[App]:
    """Each screen leads to the next. ``uses`` is how often each has lately been said."""
    pages: dict[str, list[Phrase]] = defaultdict(list)
    for phrase in sorted(phrases, key=lambda phrase: phrase.page != ""):
        pages[phrase.page].append(phrase)
    screens = [
        (page or _("Care phrases"), some)
        for page, whole in pages.items()
        for some in _in_screens(whole, per_screen)
    ] or [(_("Care phrases"), [])]
    names = [PHRASES, *(f"{PHRASES}:{number}" for number in range(2, len(screens) + 1))]
    menus: list[App] = []
    for at, (title, some) in enumerate(screens):
        items = [_item(phrase, some, uses) for phrase in some]
        if (following := (at + 1) % len(screens)) != at:
            next_title = screens[following][0]
            label = _("More") if next_title == title else f"{next_title} …"
            items.append(Item("next_page", label, (Open(names[following]),)))
        menus.append(Menu(names[at], title, [*items, HOME_ITEM, CALL_ITEM]))
    return menus


def _in_screens(page: list[Phrase], per_screen: int) -> Sequence[Sequence[Phrase]]:
    """However many are added, the urgent ones stay on the first."""
    if any(len(phrase.text) > LONG_LABEL for phrase in page):
        per_screen //= 2  # a full screen of them is too small to read
    if len(page) > per_screen:
        page = sorted(page, key=lambda phrase: not phrase.urgent)
    return in_rows(page, per_screen)


def _item(phrase: Phrase, screen: Sequence[Phrase], uses: Mapping[str, int]) -> Item:
    n_uses = sum(uses.get(each.text, 0) for each in screen)
    habit = (uses.get(phrase.text, 0) * len(screen) + _EVEN_USES) / (n_uses + _EVEN_USES)
    prior = 1 + _HABIT_SHARE * (habit - 1)
    return Item(
        f"phrase:{phrase.text}",
        phrase.text,
        saying(phrase.text, Kind.PHRASE, phrase.urgent),
        max(prior, 1.0) if phrase.urgent else prior,
        PROOF_TO_SPEAK,
        grave=phrase.urgent,
    )
