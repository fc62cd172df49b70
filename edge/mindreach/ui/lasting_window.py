"""A window that is opened again whenever it fails: a monitor can wake later than its computer."""

import contextlib
import logging
from collections.abc import Callable

from mindreach.errors import MindreachError, SettingsError
from mindreach.store.settings import Settings, SpellerSettings
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.window import Window

_RETRY_SECONDS = 2.0


class LastingWindow:
    def __init__(
        self,
        settings: Settings,
        link: DisplayChannel,
        open_window: Callable[[Settings, DisplayChannel], Window] = Window,
        retry_seconds: float = _RETRY_SECONDS,
    ) -> None:
        self._settings, self._link = settings, link
        self._open, self._retry_seconds = open_window, retry_seconds

    def run(self) -> None:
        link = self._link
        while not link.stop.is_set():
            try:
                with contextlib.closing(self._open_with_some_font()) as window:
                    link.screen_problem = ""
                    window.run()
            except Exception as error:
                known = isinstance(error, MindreachError)
                problem = str(error) if known else "The screen has failed. Trying it again."
                if problem != link.screen_problem:
                    logging.error(problem, exc_info=not known)
                link.screen_problem = link.flicker_refusal = problem
                link.display_is_alive()  # a restart would not mend it, and would silence the call
                link.stop.wait(self._retry_seconds)

    def close(self) -> None:
        """Each window is closed by ``run``."""

    def _open_with_some_font(self) -> Window:
        try:
            return self._open(self._settings, self._link)
        except SettingsError as error:
            logging.error(error)
            screen = self._settings.screen.model_copy(update={"font": None})
            plain = {"screen": screen, "speller": SpellerSettings()}
            self._settings = self._settings.model_copy(update=plain)
            return self._open(self._settings, self._link)
