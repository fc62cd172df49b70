"""Lets the patient change to another input, and takes them back if they cannot work it."""

from dataclasses import dataclass

from mindreach.apps.actions import Action
from mindreach.apps.app import HOME, App, Open
from mindreach.apps.calibration.feature import StartCalibration
from mindreach.apps.calibration.stages import named_input, on_offer
from mindreach.apps.feature import Context, Feature, Status
from mindreach.apps.inputs import INPUTS
from mindreach.apps.menu import CALL_ITEM, HOME_ITEM, Item, Menu
from mindreach.errors import MindreachError
from mindreach.locale import N_, _
from mindreach.locale.languages import mid_sentence
from mindreach.selection.chooser import PROOF_TO_SPEAK
from mindreach.store.bundle import Bundle

_TRIAL_SECONDS = 180.0


@dataclass(frozen=True)
class ChangeInput(Action):
    kind: str
    on_trial: bool = False
    """The patient must choose to keep it, by it."""


class InputsFeature(Feature):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._menu = Menu(INPUTS, _("Change input"), [HOME_ITEM, CALL_ITEM])
        self._listed: tuple[str, ...] | None = None
        self._way_back: Bundle | None = None
        self._back_at = 0.0

    def apps(self, n_answers: int) -> list[App]:
        self._menu.title, self._listed = _("Change input"), None  # the language may have changed
        self._list_inputs()
        return [self._menu]

    def perform(self, action: Action) -> None:
        if isinstance(action, ChangeInput):
            self._change(action)

    def step(self) -> None:
        context = self.context
        if self._way_back and (context.clock.now() >= self._back_at or context.busy):
            context.profiles.adopt(self._way_back)
            self._way_back = None
        if context.session.app.name != HOME:
            return
        if self._way_back and context.profiles.profile:
            context.session.open(_keep_menu(context.profiles.profile.kind, self._way_back.kind))
        self._list_inputs()  # a calibration may have added one

    def status(self) -> Status:
        profiles = self.context.profiles
        method = self.context.settings.input.method
        in_use = profiles.profile.kind if profiles.profile else None
        return {
            "input": in_use if method == "eeg" else method,
            "other_inputs": sorted(profiles.others()),
        }

    def _change(self, wanted: ChangeInput) -> None:
        context, old = self.context, self.context.profiles.profile
        kind = named_input(wanted.kind, context.settings).kind
        if context.busy:
            raise MindreachError(
                N_("The input cannot change during a calibration, a move or rehab.")
            )
        new = old if old and old.kind == kind else context.profiles.others().get(kind)
        if new is None:
            raise MindreachError(
                f"This patient has no working {kind} profile. Make one with "
                f"`mindreach control calibrate --input {kind}`."
            )
        if wanted.on_trial and old:
            context.profiles.try_out(new)
            self._way_back, self._back_at = old, context.clock.now() + _TRIAL_SECONDS
        elif new is not old or self._way_back:
            context.profiles.adopt(new)
            self._way_back = None

    def _list_inputs(self) -> None:
        settings, profiles = self.context.settings, self.context.profiles
        others, in_use = profiles.others(), profiles.profile.kind if profiles.profile else ""
        if (in_use, *others) == self._listed:
            return
        self._listed, items = (in_use, *others), []
        for paradigm in (each for each in on_offer(settings) if each.is_allowed(settings)):
            kind, label = paradigm.kind, _(paradigm.label) or paradigm.kind
            if kind in others:
                changing = (Open(HOME), ChangeInput(kind, on_trial=True))
                items.append(Item(f"input:{kind}", label, changing, 3, PROOF_TO_SPEAK))
            else:
                starting = (Open(HOME), StartCalibration(kind))
                words = _("Calibrate: {input}").format(input=mid_sentence(label))
                items.append(Item(f"calibrate:{kind}", words, starting, 0.5, PROOF_TO_SPEAK, True))
        self._menu.items = [*items, HOME_ITEM, CALL_ITEM]


def _keep_menu(kind: str, kind_before: str) -> Menu:
    keep = Item(
        "keep", _("Keep it"), (ChangeInput(kind), Open(HOME)), 3, PROOF_TO_SPEAK, grave=True
    )
    back = Item("back", _("Go back"), (ChangeInput(kind_before), Open(HOME)))
    message = _("If you do not keep it, the last one comes back within three minutes.")
    return Menu("keep", _("Keep this input?"), [keep, back, CALL_ITEM], message, passing=True)
