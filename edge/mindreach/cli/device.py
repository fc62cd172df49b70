"""``status``, ``control``, and the commands for patients' data."""

import json
import shlex
import shutil
from argparse import Namespace
from typing import Any

from mindreach.cli.notices import tell
from mindreach.errors import MindreachError
from mindreach.service.control import ask
from mindreach.store import backup as backups
from mindreach.store.device import DeviceStore
from mindreach.store.files import check_writable, make_private_folder, replacing
from mindreach.store.patient import PatientStore
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import load_settings
from mindreach.store.wording import nearest, printable


def device_of(arguments: Namespace) -> DeviceStore:
    return DeviceStore(load_settings(arguments.settings).patient.folder)


def patient_of(arguments: Namespace) -> PatientStore:
    return device_of(arguments).known_patient(arguments.patient)


def ask_daemon(arguments: Namespace, request: str) -> dict[str, Any]:
    # Broken settings are just when someone wants the status.
    device = DeviceStore(load_or_fall_back(arguments.settings).settings.patient.folder)
    if (answer := ask(device.folder, request)) is None:
        raise MindreachError(
            "Mindreach is not running. Start it: `sudo systemctl start mindreach`."
        )
    return answer


def status(arguments: Namespace) -> None:
    answer = ask_daemon(arguments, "status")
    lines = (f"{name.replace('_', ' ')}: {value}" for name, value in answer.items())
    print(json.dumps(answer) if arguments.json else "\n".join(lines))


def control(arguments: Namespace) -> None:
    action, kind = arguments.action, arguments.input
    if kind and action not in ("calibrate", "input"):
        raise MindreachError(f"`control {action}` takes no --input. Leave it out.")
    if action == "input" and not kind:
        raise MindreachError("Say which input with --input. `mindreach status` lists them.")
    if refusal := ask_daemon(arguments, f"{action} {kind}" if kind else action).get("refused"):
        raise MindreachError(refusal)


def list_patients(arguments: Namespace) -> None:
    device = device_of(arguments)
    in_use = device.state().patient
    names = sorted({*device.patients(), in_use})
    if arguments.json:
        print(json.dumps({"in_use": in_use, "patients": names}))
        return
    for name in names:
        print(f"{'*' if name == in_use else ' '} {printable(name)}")


def use_patient(arguments: Namespace) -> None:
    device = not_running(device_of(arguments))
    before, others = device.state().patient, device.patients()
    name, new = device.use_patient(arguments.name)
    if not new:
        print(f"{name} is now in use.")
        return
    print(f"Made a new patient, {name}, who is now in use.")
    if near := nearest(name, others):
        print(f"Did you mean {printable(near)}?")
    if back := near or (before in others and before):
        print(
            f"If that was a slip, go back with `mindreach patient use {_as_argument(back)}`, then "
            f"`mindreach erase {_as_argument(name)} --yes`."
        )


def _as_argument(name: str) -> str:
    """A name holds nothing that a shell expands between double quotes."""
    return name if shlex.quote(name) == name else f'"{printable(name)}"'


def export(arguments: Namespace) -> None:
    patient = patient_of(arguments)
    recordings = sorted(patient.folder.glob("recordings/*.bdf"))
    if not recordings:
        raise MindreachError(f"{patient.folder.name} has no recordings. Calibrate first.")
    targets = [arguments.folder / path.name for path in recordings]
    make_private_folder(arguments.folder)
    for source, target in zip(recordings, targets, strict=True):
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise MindreachError(f"{target} exists, and is different. Export to an empty folder.")
    for source, target in zip(recordings, targets, strict=True):
        with source.open("rb") as original, replacing(target) as copy:
            shutil.copyfileobj(original, copy)
        print(target)


def backup(arguments: Namespace) -> None:
    check_writable(arguments.file, [])
    if arguments.file.exists():
        raise MindreachError(f"{arguments.file} exists. Give the backup a new name.")
    count = backups.back_up(patient_of(arguments), arguments.file)
    print(f"Wrote {arguments.file}: {count} files. It is not encrypted, so keep it safe.")


def restore(arguments: Namespace) -> None:
    name = arguments.patient or backups.patient_in(arguments.file)
    device = not_running(device_of(arguments))
    patient = device.patient(name)
    backups.restore(arguments.file, patient)
    print(f"Restored {patient.folder.name}.")
    if patient.folder != device.patient().folder:
        how = f"`mindreach patient use {_as_argument(patient.folder.name)}`"
        tell(f"they are not the patient in use until {how}.")


def erase(arguments: Namespace) -> None:
    device = not_running(device_of(arguments))
    patient = backups.patient_to_erase(device, arguments.name)
    name = patient.folder.name
    if not arguments.yes:
        raise MindreachError(f"This destroys all of {name}'s data. Add --yes to do it.")
    backups.erase(patient)
    print(f"Erased {name}.")
    if name == device.state().patient:
        tell(
            "that name is still in use, with no data. Choose another with "
            "`mindreach patient use NAME`."
        )


def not_running(device: DeviceStore) -> DeviceStore:
    if ask(device.folder, "status") is not None:
        raise MindreachError(
            "Mindreach is running. Stop it first: `sudo systemctl stop mindreach`."
        )
    return device
