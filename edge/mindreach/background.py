"""Slow work goes in a thread, so that the call for help keeps working."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


def start_work(work: Callable[[], Result], in_background: bool) -> Future[Result]:
    """On a virtual clock it is done at once. Shutting down does not wait for it."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            logging.exception("Background work failed.")
            future.set_exception(error)

    if in_background:
        threading.Thread(target=run, daemon=True).start()
    else:
        run()
    return future
