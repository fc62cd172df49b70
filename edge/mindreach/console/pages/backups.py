"""A patient's data, out to a phone and back. The device goes on running."""

import contextlib
from typing import IO

from mindreach.console.commands import UPLOAD
from mindreach.console.downloads import download
from mindreach.console.locale import N_, _
from mindreach.console.refusal import Refusal
from mindreach.console.routes import TECHNICIANS, Done, Form, Page, Route
from mindreach.console.visit import Visit
from mindreach.store import encryption
from mindreach.store.backup import open_backup
from mindreach.store.dates import known_time
from mindreach.store.device import MAX_PATIENT_CHARACTERS
from mindreach.store.zips import UNREADABLE

_MAX_BACKUP_BYTES = 4 * 10**9
_MAX_PASSPHRASE_CHARACTERS = 500


def _passphrase(visit: Visit, name: str = "passphrase") -> str:
    """As it was typed: the command tidies it, in just the way that it would at a terminal."""
    visit.text(name, _MAX_PASSPHRASE_CHARACTERS, optional=True)
    return visit.form.get(name, "").strip()


def _back_up(visit: Visit) -> Done:
    name, now, passphrase = visit.patient.folder.name, known_time(), _passphrase(visit)
    if passphrase != _passphrase(visit, "again"):
        raise Refusal(_("The two do not match. Type them again."))
    flags = [f"--patient={name}", "--no-draft", *(["--passphrase"] if passphrase else [])]
    with visit.site.commands.output("backup.zip") as path:
        visit.site.commands.run("backup", [*flags, path], secret=passphrase)
        day = f"{now:%Y-%m-%d}" if now else "undated"
        response = download(path, "application/zip", f"mindreach-{name}-{day}.zip")
    words = N_("An encrypted backup was made.") if passphrase else N_("A plain backup was made.")
    return Done(words, response=response)


def _is_locked(upload: IO[bytes]) -> bool:
    with contextlib.suppress(*UNREADABLE, ValueError), open_backup(upload) as backup:
        return encryption.is_locked(backup)
    return False  # the command will say what is wrong with it


def _restore(visit: Visit) -> Done:
    name = visit.text("name", MAX_PATIENT_CHARACTERS, optional=True)
    if not _passphrase(visit) and _is_locked(visit.upload()):
        raise Refusal(_("That backup is encrypted. Choose it again, and give its passphrase."))
    flags = ["--while-running", "--distrust", *([f"--patient={name}"] if name else [])]
    printed = visit.site.commands.run(
        "restore", [*flags, UPLOAD], visit.upload(), _passphrase(visit)
    )
    detail = "\n".join(line for line in printed.splitlines() if "patient use" not in line)
    words = N_("A backup was restored. To use it, choose that patient.")
    return Done(words, of_patient=False, detail=detail, then="/patient")


PAGE = Page("/backups", TECHNICIANS, N_("Backup and restore"), "backups.html")
ROUTES: list[Route] = [
    PAGE,
    Form("/backups/make", TECHNICIANS, _back_up),
    Form("/backups/restore", TECHNICIANS, _restore, _MAX_BACKUP_BYTES, for_patient=False),
]
