"""The commands that look after an installed device."""

import argparse
from pathlib import Path
from typing import Any

from mindreach.cli.flags import command, json_flag, whole_number


def add_device_commands(commands: Any) -> None:
    json_flag(_task(commands, "status", "device:status", "ask the running device how it is"))
    control = _task(commands, "control", "device:control", "press a button on the running device")
    control.add_argument("action", choices=["call", "stop", "wake", "calibrate"])
    _patients(commands)
    _models(_group(commands, "model", "sign, install and roll back models"))


def _group(commands: Any, name: str, summary: str) -> Any:
    return commands.add_parser(name, help=summary).add_subparsers(required=True, metavar="TASK")


def _task(commands: Any, name: str, target: str, summary: str) -> argparse.ArgumentParser:
    parser = command(commands, name, f"mindreach.cli.{target}", summary)
    parser.add_argument("--settings", type=Path, metavar="TOML")
    return parser


def _patients(commands: Any) -> None:
    group = _group(commands, "patient", "list patients, or choose who is using the device")
    _task(group, "list", "device:list_patients", "list the patients")
    _task(group, "use", "device:use_patient", "choose a patient, new or not").add_argument("name")
    for name, argument, summary in (
        ("export", "folder", "copy a patient's recordings, for `train`"),
        ("backup", "file", "put all of a patient's data in one file"),
        ("restore", "file", "bring a backup back"),
    ):
        parser = _task(commands, name, f"device:{name}", summary)
        parser.add_argument(argument, type=Path, metavar=argument.upper())
        parser.add_argument(
            "--patient", metavar="NAME", help="if not the one in use, or in the backup"
        )
    erase = _task(commands, "erase", "device:erase", "destroy all of a patient's data")
    erase.add_argument("name")
    erase.add_argument("--yes", action="store_true")


def _models(group: Any) -> None:
    keygen = command(group, "keygen", "mindreach.cli.model:keygen", "make a signing key")
    keygen.add_argument("key", type=Path, metavar="KEY")
    sign = command(group, "sign", "mindreach.cli.model:sign", "sign a bundle, in place")
    sign.add_argument("bundle", type=Path, metavar="BUNDLE")
    sign.add_argument("--key", required=True, type=Path)
    sign.add_argument("--version", required=True, type=whole_number(1, 2**63))
    trust = _task(group, "trust", "model:trust", "accept models signed with this key")
    trust.add_argument("key", type=Path, metavar="KEY.pub")
    _task(group, "revoke", "model:revoke", "stop trusting a key, for good").add_argument("id")
    verify = _task(group, "verify", "model:verify", "check a bundle without installing it")
    install = _task(group, "install", "model:install", "check a bundle, refit, and switch to it")
    for parser in (verify, install):
        parser.add_argument("bundle", type=Path, metavar="BUNDLE")
    install.add_argument("--allow-older", action="store_true")
    _task(group, "list", "model:list_models", "list the models and keys")
    _task(group, "rollback", "model:rollback", "go back to the model before")
