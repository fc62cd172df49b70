"""People who work the whole device by pins, keys, a finger, a pointer, or by ear."""

import re

import pygame

from mindreach.events import Pointer, Released, Touch
from mindreach.safety.voice import Speaker
from mindreach.simulation.typist import with_id
from mindreach.store.preferences import PreferenceFile
from mindreach.ui.keyboard_input import KeyboardInput

ANSWER_PINS = [22, 23, 24]
SWITCH_KEYS = {"space": pygame.K_SPACE, "enter": pygame.K_RETURN, "tab": pygame.K_TAB}
HELP_WORDS = "Help, please. I need help."


class User:
    """``by`` is pins, keys, touch or dwell. With no profile, the headset is left unplugged."""

    def __init__(self, bedside, by, n_switches=2, profile=None, settings=None, given=(), **options):
        method = "eeg" if profile else by if by in ("touch", "dwell") else "buttons"
        listed = list(SWITCH_KEYS)[:n_switches] if by == "keys" else []
        given = {"method": method, "switch_keys": listed} | dict(given)
        gpio = {"answers": ANSWER_PINS[:n_switches]} if by == "pins" else None
        self.device = device = bedside(
            profile, gpio, (settings or {}) | {"input": given}, **options
        )
        self.by, self._keyboard = by, KeyboardInput(device.channel)
        device.channel.has_keyboard = True
        if not profile:
            device.board.unplug()
            device.tick_seconds = 0.05
        device.wait(1)

    @property
    def title(self):
        return self.device.scene.title

    @property
    def lit(self):
        return [key.id for row in self.device.scene.rows for key in row if key.highlighted]

    @property
    def calling(self):
        return self.device.status["calling"]

    @property
    def obstacle(self):
        return self.device.daemon.lifeline.obstacle

    def idle(self, seconds):
        """In long steps."""
        usual, self.device.tick_seconds = self.device.tick_seconds, 1.0
        self.device.wait(seconds)
        self.device.tick_seconds = usual
        self.device.step()

    def set(self, **settings):
        """As ``mindreach patient set`` does."""
        with PreferenceFile(self.device.store.folder).changing() as preferences:
            preferences.settings |= settings
        self.device.wait(1)

    def down(self, what):
        """``what`` is a switch's index, or for a finger a key's id."""
        self._edge(what, True)

    def up(self, what):
        self._edge(what, False)

    def tap(self, what, seconds=0.2, then=0.8):
        self.down(what)
        self.device.wait(seconds)
        self.up(what)
        self.device.wait(then)

    def way_to(self, key_id):
        """What to press now, or None to wait."""
        if self.by == "touch":
            return key_id
        scene = self.device.scene
        mark = with_id(scene, key_id).mark
        return mark and [target.mark for target in scene.targets].index(mark)

    def take(self, *ids, then=0.8):
        """Gives the last press, which is followed by ``then`` seconds."""
        for key_id in ids:
            last = self._take(key_id)
            self.device.wait(then if key_id is ids[-1] else 0.8)
        return last

    def place_of(self, key_id):
        for at, row in enumerate(rows := self.device.scene.rows):
            for across, key in enumerate(row):
                if key.id == key_id:
                    return (across + 0.5) / len(row), 0.1 + 0.5 * (at + 0.5) / len(rows)
        raise AssertionError(f"{key_id} is not on {self.title}")

    def gaze(self, place, seconds, jitter=lambda: (0, 0)):
        """Keeps the pointer at a place, whatever comes to be shown there."""
        for _ in range(round(seconds / self.device.tick_seconds)):
            x, y = (at + off for at, off in zip(place, jitter(), strict=True))
            self.device.channel.press(Pointer(self.key_at(x, y), x, y))
            self.device.step()

    def dwell(self, key_id, seconds=1.5):
        """From the title, where there is no key."""
        self.gaze((0.5, 0.0), 0.7)
        self.gaze(self.place_of(key_id), seconds)

    def key_at(self, x, y):
        rows = self.device.scene.rows
        if not (rows and 0 <= x < 1 and 0.1 <= y < 0.6):
            return None
        row = rows[int((y - 0.1) / 0.5 * len(rows))]
        key = row[int(x * len(row))]
        return None if key.option is None else key.id

    def _take(self, key_id):
        for _ in range(3000):
            if (what := self.way_to(key_id)) is None:
                self.device.step()
                continue
            before = self._progress()
            self.tap(what, then=0)
            if self._progress() != before:
                return what
            self.device.wait(0.8)
        raise AssertionError(f"{key_id} was not reached")

    def _progress(self):
        scene = self.device.scene
        ids = [key.id for row in scene.rows for key in row]
        return scene.title, scene.text, ids, len(self.device.said(Speaker.PATIENT))

    def _edge(self, what, down):
        if self.by == "pins":
            pin = self.device.pins.pin(ANSWER_PINS[what])
            pin.drive_low() if down else pin.drive_high()
        elif self.by == "keys":
            kind, key = pygame.KEYDOWN if down else pygame.KEYUP, list(SWITCH_KEYS.values())[what]
            self._keyboard.handle(pygame.event.Event(kind, key=key))
        else:
            self.device.channel.press(Touch(what) if down else Released())


class Ear:
    """A loudspeaker whose words take time. The guide's are heard only if nothing cuts them off."""

    def __init__(self, device):
        self.heard = []
        self._device, self._voice = device, device.hardware.speech
        self._say, self._guide, self._ends = self._voice.say, "", 0.0
        self._voice.say, self._voice.step = self._begin, self._step

    def next(self, seconds=60):
        self._device.until(lambda: self.heard, seconds)
        return self.heard.pop(0)

    def next_keys(self):
        """The names with which the guide's next words end."""
        return self.next().rpartition(". ")[2].rpartition("? ")[2]

    def _begin(self, words, speaker, interrupt=False):
        self._say(words, speaker)
        self._guide = words if speaker is Speaker.GUIDE else ""
        self._ends, self._voice.busy = self._device.clock.now() + 0.06 * len(words), True

    def _step(self):
        if self._voice.busy and self._device.clock.now() >= self._ends:
            self._voice.busy = False
            self.heard += filter(None, [self._guide])


def is_among(wanted, names):
    """As a listener understands "A to K", "A B C" and "Yes, No"."""
    for name in names.split(", "):
        ends = re.fullmatch(r"(\w) to (\w)", name)
        if len(wanted) == 1 and (wanted in name.split() or (ends and ends[1] <= wanted <= ends[2])):
            return True
    return re.search(rf"(^|, ){re.escape(wanted)}(,|$)", names) is not None
