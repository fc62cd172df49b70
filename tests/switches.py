"""The whole device under a patient who presses switches, and never the wrong one."""

from mindreach.events import Button, Switch
from mindreach.simulation.switch_user import SwitchSession
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import LoadedSettings


class Switches:
    def __init__(self, n_switches=5, **settings):
        """It uses the folder that a command with no settings does."""
        settings = {"input": {"hold_off_seconds": 0.1, "scan_seconds": 0.5}} | settings
        self._given = LoadedSettings(Settings.model_validate(settings)), n_switches, 0
        self._session = SwitchSession(*self._given)
        self.said = []
        self.wait(0)

    @property
    def ids(self):
        return [key["id"] for key in self.state["keys"]]

    def wait(self, seconds):
        self._session.wait(seconds)
        self.state = self._session.report()
        self.said += self.state["said"]

    def carer(self, name):
        self._session.press(Button[name.upper()])
        self.wait(0.2)

    def take(self, *ids):
        """Heads for each key until something is taken."""
        for key_id in ids:
            before = self._progress()
            for _ in range(40):
                (answer,) = (key["answer"] for key in self.state["keys"] if key["id"] == key_id)
                if answer:
                    self._session.press(Switch(answer - 1))
                self.wait(0.1 if answer else 0.56)
                if self._progress() != before:
                    break
            else:
                raise AssertionError(f"{key_id} was not reached")

    def type(self, text):
        self.take(*("space" if each == " " else each for each in text))

    def restart(self):
        self.close()
        self._session, self.said = SwitchSession(*self._given), []
        self.wait(0)

    def close(self):
        self._session.close()

    def _progress(self):
        state = self.state
        return state["screen"], state["message"], state["text"], self.ids, len(self.said)
