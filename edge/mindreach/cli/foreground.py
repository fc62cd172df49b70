"""Runs the daemon in one thread and the screen in another, until either stops or a signal comes."""

import contextlib
import gc
import logging
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from mindreach.cli.notices import warn
from mindreach.errors import DeviceError
from mindreach.store.settings import Settings
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.terminal import Terminal


class Display(Protocol):
    def run(self) -> None:
        """Draws until the channel is stopped."""

    def close(self) -> None: ...


def open_display(
    settings: Settings,
    channel: DisplayChannel,
    headless: bool,
    private: bool,
    unattended: bool = False,
) -> Display | None:
    kind = "none" if headless else settings.screen.kind
    if kind == "none":
        return None
    if kind != "terminal":
        from mindreach.ui.lasting_window import LastingWindow
        from mindreach.ui.window import Window, has_screen

        if unattended and (kind == "window" or has_screen()):
            return LastingWindow(settings, channel)
        try:
            if kind == "window" or has_screen():
                window = Window(settings, channel)
                if kind == "window" or window.visible:
                    return window
                window.close()
        except DeviceError as error:
            if kind == "window":
                raise
            warn(f"{error} Drawing in the terminal.")
    return Terminal(channel, sys.stderr, private)


def run_until_stopped(
    work: Callable[[], None], display: Display | None, channel: DisplayChannel
) -> None:
    """SIGTERM and Ctrl-C let the step under way finish, so nothing is left half done."""

    def work_then_stop() -> None:
        try:
            work()
        finally:
            channel.stop.set()

    if isinstance(display, Terminal) and sys.stderr.isatty():
        logging.disable()  # the same messages are on the screen
    sys.setswitchinterval(0.0005)  # a frame must not wait 5 ms for another thread
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            # Setting an event inside a handler can deadlock with the wait that it interrupts.
            previous = signal.signal(
                number, lambda *_: threading.Thread(target=channel.stop.set).start()
            )
            stack.callback(signal.signal, number, previous)
        if display:
            stack.callback(display.close)
            # Searching all that start-up made for garbage would stop every thread for frames.
            gc.freeze()
            stack.callback(gc.unfreeze)
        worker = stack.enter_context(ThreadPoolExecutor(1, "daemon")).submit(work_then_stop)
        stack.callback(channel.stop.set)
        try:
            if display:
                display.run()
        except Exception:
            channel.screen_problem = "The screen has failed. Restart Mindreach."
            logging.exception(
                "The screen has failed. The buttons and the call for help still work."
            )
        while not channel.stop.wait(0.2):
            pass
    worker.result()
