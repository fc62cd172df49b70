"""Reads the screen as a patient would, and decides which answer to give."""

from mindreach.apps.speller import adaptive as speller
from mindreach.apps.speller import tree as tree_speller
from mindreach.apps.speller.language.counts import PUNCTUATION, SEPARATORS, words_of
from mindreach.paradigms.classes import REST
from mindreach.scene import Key, Scene
from mindreach.selection.resting_gaze import NOT_THAT

WAYS_BACK = ("Back", "Carry on", "Home", "Home, keep calling", "Wake", NOT_THAT)
_WORTH_UNDOING = 3  # wrong characters


def answer_for(scene: Scene, key: Key | None) -> str:
    """The cue if there is one, else the answer whose mark ``key`` carries."""
    if scene.cue:
        return scene.cue.name
    return next((t.name for t in scene.targets if key and t.mark is key.mark), REST)


def labelled(scene: Scene, *labels: str) -> Key | None:
    """The key with the first of ``labels`` that can be chosen."""
    keys = {key.label: key for row in scene.rows for key in row if key.option is not None}
    return next((keys[label] for label in labels if label in keys), None)


def is_typed(text: str, phrase: str) -> bool:
    return text in (phrase, phrase + " ")


def key_towards(scene: Scene, phrase: str, tree: bool) -> Key | None:
    """The next key towards ``phrase``, deleting mistakes first."""
    if scene.text is None:
        return labelled(scene, "Speller", *WAYS_BACK)
    text, goal = scene.text, phrase + " "
    if (
        not tree
        and text.endswith(" ")
        and goal.startswith(tuple(text[:-1] + p for p in PUNCTUATION))
    ):
        return labelled(scene, goal[len(text) - 1])
    if not goal.startswith(text):
        wanted = speller.DELETE
    else:
        wanted = goal[len(text) :][:1].replace(" ", speller.SPACE)
    if tree:
        return _in_tree(scene, wanted)
    if wanted == speller.DELETE:
        return labelled(scene, wanted)
    started = "" if text[-1:] in SEPARATORS else words_of(text)[-1]
    for key in scene.rows[0]:
        if key.label and goal.startswith(
            tuple(text + key.label[len(started) :] + s for s in SEPARATORS)
        ):
            return key
    keys = (key for row in scene.rows[1:] for key in row)
    return next((key for key in keys if key.label.lower() == wanted.lower()), None)


class MessageTypist:
    """Types a phrase, speaks it, and gets back to an empty line. The tree has no Speak."""

    def __init__(self, phrase: str, tree: bool) -> None:
        self.text = ""
        self.delivered = False
        self._phrase, self._tree = phrase, tree
        self._text_before = ""

    @property
    def is_done(self) -> bool:
        return self.delivered and not self.text

    @property
    def n_right(self) -> int:
        if self.delivered:
            return len(self._phrase)
        return _n_right(self.text, self._phrase)

    @property
    def progress(self) -> int:
        """Rises as the message gets nearer to being done."""
        return self.n_right + (len(self._phrase) + 2 - len(self.text) if self.delivered else 0)

    def reads(self, text: str) -> None:
        self._text_before, self.text = self.text, text
        self.delivered |= self._tree and is_typed(text, self._phrase)

    def hears(self, words: str) -> bool:
        """True if they are the phrase."""
        self.delivered |= words == self._phrase
        return words == self._phrase

    def wants(self, scene: Scene) -> Key | None:
        if not scene.rows:
            return None
        if self.delivered and self._tree and scene.text is not None:
            return _in_tree(scene, tree_speller.DELETE)
        if self.delivered:
            return labelled(scene, "New message", speller.CLEAR, "Speller", *WAYS_BACK)
        if is_typed(self.text, self._phrase) and (speak := labelled(scene, speller.SPEAK)):
            return speak
        harm = self._distance(self.text) - self._distance(self._text_before)
        if harm >= _WORTH_UNDOING and (undo := labelled(scene, speller.UNDO)):
            return undo
        return key_towards(scene, self._phrase, self._tree)

    def _distance(self, text: str) -> int:
        """Characters to delete, and then to type."""
        return len(text) + len(self._phrase) - 2 * _n_right(text, self._phrase)


def _n_right(text: str, phrase: str) -> int:
    return next(count for count in range(len(phrase), -1, -1) if text.startswith(phrase[:count]))


def _in_tree(scene: Scene, wanted: str) -> Key | None:
    blocks = scene.rows[0]
    block = next((b for b in blocks if wanted.lower() in b.label.lower().split(" ")), None)
    if len(scene.rows) == 1:
        # In the wrong branch there is no way back but to type something and delete it.
        return block or blocks[0]
    if block is None:
        return labelled(scene, tree_speller.CANCEL)
    return labelled(scene, tree_speller.CONFIRM) if block.selected else block
