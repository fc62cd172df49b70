"""Scenes as crowded as the apps' own, made by hand."""

from dataclasses import replace
from itertools import count

from mindreach.locale.languages import letters_of
from mindreach.paradigms.table import paradigm_for
from mindreach.scene import (
    Codes,
    Electrode,
    Flashes,
    Key,
    Mark,
    Scene,
    Spot,
    TableView,
    Target,
    key_label,
)
from support import CYTON, FLICKER

HEAD = tuple(Electrode(name, 0.3, name == "C3") for name in CYTON)
HANDS = (
    Target("left", Mark.LEFT, "Linke Hand", "", evidence=0.2),
    Target("feet", Mark.DOWN, "Füße", "", evidence=0.6),
    Target("right", Mark.RIGHT, "Rechte Hand", ""),
)
PATCHES = paradigm_for(FLICKER).targets(FLICKER[:3])
INPUTS = {
    "touch": {},
    "imagery": {"targets": HANDS, "listening": True, "progress": 0.6, "head": HEAD},
    "switches": {"targets": HANDS, "progress": 0.3},
    "flicker": {"targets": PATCHES, "listening": False, "progress": 0.6, "head": HEAD},
    "p300": {"stimulus": Flashes(1), "listening": False},
    "cvep": {"stimulus": Codes(1), "listening": True},
    "rsvp": {"stimulus": Flashes(1, in_centre=True), "listening": True},
}
NOTES = (
    "03:12  Ich bekomme schlecht Luft",
    "03:05  Ich habe Schmerzen",
    "02:47  " + "please call my wife and tell her to bring my glasses " * 2,
    "01:30  " + "the window is open and " * 30,
    "00:15  Danke",
)


def rows_of(*labels, widths=None):
    options = count()

    def key(label):
        name = {"Ja": "yes", "Nein": "no"}.get(label, label)
        urgent = label in ("Hilfe", "Ich habe Schmerzen")
        return Key(label, next(options), (widths or {}).get(label, 1.0), id=name, urgent=urgent)

    return tuple(tuple(map(key, row)) for row in labels)


def speller(language="de"):
    keys = [*map(key_label, letters_of(language)[0]), *".,?'", "Leerzeichen"]
    across = -(-len(keys) // 3)
    rows = rows_of(
        ["Fenster", "Tür", "Krankenschwester", "gut", "Tabletten"],
        *(keys[at : at + across] for at in range(0, len(keys), across)),
        ["Löschen", "Wort weg", "Leeren", "Rückgängig", "123", "Sprechen", "Start", "Hilfe"],
        widths={"Leerzeichen": 2.0},
    )
    return Scene("Schreiben", text="bitte öffne das ", rows=rows)


GROUPS = rows_of(
    ["window", "water", "you"],
    ["A B C D E", "F G H I J", "K L M N O", "P Q R S T"],
    ["U V W X Y", "Z Ä Ö Ü ß", "Space"],
    ["Delete", "Speak", "More", "Hilfe"],
)
LETTERS = rows_of("ABC", "DEW", ["Back", "Hilfe"], ["Speak", "Home", "Delete"])
MENU = rows_of(
    ["Ich habe Schmerzen", "Ich muss auf die Toilette", "Kalibrierung"],
    ["Rückgängig", "Arm", "Hilfe"],
)
YES_NO = rows_of(["Ja", "Ich weiß nicht", "Nein"], ["Start", "Hilfe"], widths={"Ja": 2, "Nein": 2})
SPOTS = (Spot("Tasse", 320, 150, "object"), Spot("Schüssel", 360, 0, "place"))
TABLE = TableView(SPOTS, (), (300, 0), ((0, -350, 500, -300), (0, 100, 150, 350)))
SCREENS = {
    "arm": Scene("Arm", "Was?", table=TABLE, rows=rows_of(["Tasse"], ["Schüssel"], ["Hilfe"])),
    "speller": speller(),
    "spanish": replace(speller("es"), text="", said="quiero agua"),
    "groups": Scene("Speller", text="open the ", rows=GROUPS, large=True),
    "letters": Scene("Speller", text="open the ", rows=LETTERS, large=True),
    "menu": Scene("Sätze", "Wählen Sie einen Satz.", rows=MENU),
    "large menu": Scene("Sätze", rows=MENU, large=True),
    "yes or no": Scene("Ja / Nein", rows=YES_NO),
    "notes": Scene(
        "Ruf", "Jemand kommt.", notes=NOTES, rows=rows_of(["Start", "Hilfe"]), calling=True
    ),
    "night": Scene("Asleep", "Keep choosing Wake.", rows=rows_of(["Wake", "Hilfe"]), dark=True),
}


def asked(scene, by):
    """The scene as one of ``INPUTS`` puts it."""
    scene = replace(scene, small_lights=scene.dark, **INPUTS[by])
    marks = [target.mark for target in scene.targets] or [None]
    return with_keys(scene, lambda key: {"mark": marks[key.option**2 // 3 % len(marks)]})


def with_keys(scene, changes):
    rows = tuple(tuple(replace(key, **changes(key)) for key in row) for row in scene.rows)
    return replace(scene, rows=rows)
