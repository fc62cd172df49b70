"""Writes the rehab report to the USB stick after a session."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from mindreach.apps.feature import Context
from mindreach.errors import MindreachError
from mindreach.locale import N_

_DEADLINE_SECONDS = 300.0


@dataclass(frozen=True)
class StickReport:
    """In a process of its own, so that Matplotlib takes neither our memory nor our time."""

    context: Context
    settings_path: Path | None
    enabled: bool

    def write(self) -> None:
        context, tell = self.context, self.context.faults.tell
        if self.enabled and context.settings.rehab.report_to_stick:
            context.supervisor.start("The report", self._run, 2 * _DEADLINE_SECONDS, tell, tell)

    def _run(self) -> str:
        command = [sys.executable, "-m", "mindreach", "report", "--stick"]
        if self.settings_path:
            command += ["--settings", str(self.settings_path)]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=_DEADLINE_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise MindreachError("The report took too long. Try another stick.") from None
        if done.returncode:
            last_words = done.stderr.strip().rpartition("\n")[2].removeprefix("mindreach: ")
            raise MindreachError(last_words or "The report failed. Show the technician the log.")
        return N_("The report is on the stick.")
