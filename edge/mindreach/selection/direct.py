"""The dialogues of a patient who takes a key outright: by pointing, or by scanning to it."""

from dataclasses import replace

from mindreach.events import Chosen, Event, Switch, Tick
from mindreach.locale import N_, _
from mindreach.scene import Key, Scene, Target
from mindreach.selection.chooser import Question
from mindreach.selection.dialogue import NO_KEYS, Dialogue

_SLIP = 0.01
_ROUNDING_SECONDS = 1e-6
_IDLE_PASSES = 6
_DOZING_SECONDS = 600.0
_MOST_LETTERS_READ = 4
_MARK_NAMES = {
    ".": N_("full stop"),
    ",": N_("comma"),
    "?": N_("question mark"),
    "!": N_("exclamation mark"),
    "'": N_("apostrophe"),
}


def outright(question: Question, option: int) -> Chosen:
    """A hand can slip, so the other options keep a little of their priors."""
    posterior = _SLIP * question.priors / question.priors.sum()
    posterior[option] += 1 - _SLIP
    return Chosen(option, posterior)


class PointerDialogue(Dialogue):
    """Adds nothing to the keys: the session takes a touch or a dwell, whatever the dialogue."""

    by_eeg = False
    knows_no_answer = True
    n_answers = 3
    _idle_seconds = 0.0

    @property
    def unattended(self) -> bool:
        return self._idle_seconds >= _DOZING_SECONDS

    def ask(self, question: Question, view: Scene = NO_KEYS) -> None:
        self._question, self._idle_seconds = question, 0.0

    def restart(self) -> None:
        """Nothing has been gathered."""

    def pause(self, strongly: bool = False) -> None:
        """A hand needs no proof of control."""

    def trust(self) -> None:
        """A hand needs no proof of control."""

    def handle(self, event: Event) -> Chosen | None:
        if isinstance(event, Tick):
            self._idle_seconds += event.seconds
        return None

    def present(self, view: Scene) -> Scene:
        return view


class RowScanning(PointerDialogue):
    """Row-and-column scanning: the rows light in turn, and then the keys of the one taken.

    The first switch takes what is lit. Any other moves on; with no other, time does.
    """

    knows_no_answer = False

    def __init__(self, targets: tuple[Target, ...], scan_seconds: float) -> None:
        self._targets = targets
        self._scan_seconds = scan_seconds
        self._at, self._waited = 0, 0.0

    @property
    def unattended(self) -> bool:
        return self._n_idle_passes >= _IDLE_PASSES or super().unattended

    def ask(self, question: Question, view: Scene = NO_KEYS) -> None:
        super().ask(question)
        self._n_idle_passes = 0
        rows = ([key for key in row if key.option is not None] for row in view.rows)
        self._rows = [row for row in rows if row] or [[Key("")]]
        self._scan(self._rows)

    def restart(self) -> None:
        self._waited = 0.0

    def handle(self, event: Event) -> Chosen | None:
        if isinstance(event, Switch) and event.index < len(self._targets):
            self._n_idle_passes, self._idle_seconds = 0, 0.0
            if event.index == 0:
                return self._take()
            self._move_on()
        elif len(self._targets) > 1:
            super().handle(event)
        elif isinstance(event, Tick) and not self.unattended:
            # On a screen that stays up it stops at the top, so as not to talk all night.
            self._waited += event.seconds
            if self._waited >= self._scan_seconds - _ROUNDING_SECONDS:
                self._move_on()
                self._n_idle_passes += self._at == 0
        return None

    def present(self, view: Scene) -> Scene:
        group = self._groups[self._at]
        lit = {key.option for key in group} - {None}
        moving_on = self._targets[1].mark if len(self._targets) > 1 else None

        def marked(key: Key) -> Key:
            if key.option in lit:
                return replace(key, mark=self._targets[0].mark, highlighted=True)
            return key if key.option is None else replace(key, mark=moving_on)

        return replace(
            view,
            rows=tuple(tuple(map(marked, row)) for row in view.rows),
            targets=self._targets[:2],
            progress=self._waited / self._scan_seconds,
            spoken=_read_aloud(group),
        )

    def _take(self) -> Chosen | None:
        first, *others = group = self._groups[self._at]
        if not others and first.option is not None:
            return outright(self._question, first.option)
        self._scan([[key] for key in group])
        return None

    def _move_on(self) -> None:
        """A row that was taken by mistake is left by letting its keys go by."""
        self._at, self._waited = self._at + 1, 0.0
        if self._at == len(self._groups):
            self._scan(self._rows)

    def _scan(self, groups: list[list[Key]]) -> None:
        self._groups = groups if len(groups) > 1 else [[key] for key in groups[0]]
        self._at, self._waited = 0, 0.0


def spoken_name(label: str) -> str:
    """A synthesiser passes over a mark that stands alone."""
    return _(_MARK_NAMES[label]) if label in _MARK_NAMES else label


def _read_aloud(keys: list[Key]) -> str:
    """A long run of letters or digits is given by its ends."""
    labels = [key.label for key in keys]
    run = [label for label in labels if len(label) == 1 and label.isascii() and label.isalnum()]
    if len(run) > _MOST_LETTERS_READ and labels[: len(run)] == run:
        labels[: len(run)] = [_("{first} to {last}").format(first=run[0], last=run[-1])]
    return ", ".join(map(spoken_name, labels))
