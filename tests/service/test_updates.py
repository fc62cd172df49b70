import itertools
import os
import shutil
import warnings
import zipfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from bedside import FLICKER_ON
from mindreach.apps.arm.runtime import ArmRuntime
from mindreach.apps.table import Start
from mindreach.errors import BundleError
from mindreach.recordings.writer import write_bdf
from mindreach.service import updates
from mindreach.service.notify import Notifier
from mindreach.service.service import Service
from mindreach.service.stick import StickWatcher
from mindreach.signal.settings import FeatureSettings
from mindreach.store import archive, signing
from mindreach.store.bundle import save_bundle
from mindreach.store.device import SHIPPED, DeviceStore
from support import FLICKER, base, person, recording, with_switch


@cache
def profile():
    return replace(person(), measured=person().measured | {"recordings": ["kept.bdf"]})


class Clinic:
    def __init__(self, folder, command):
        self.folder, self.command = folder, command
        self.device = DeviceStore(folder / "patient")
        (folder / "s.toml").write_text(f'[patient]\nfolder = "{self.device.folder}"')
        self.device.patient().save_profile(profile())
        (self.device.patient().folder / "recordings").mkdir()
        write_bdf(recording(), self.device.patient().folder / "recordings" / "kept.bdf")
        command("model", "keygen", folder / "key")
        self.model("trust", folder / "key.pub")

    def model(self, *arguments):
        return self.command("model", *arguments, "--settings", self.folder / "s.toml")

    def signed(self, version=1, bundle=None, key="key"):
        path = self.folder / f"v{version}.bundle"
        save_bundle(bundle or base(), path)
        self.command("model", "sign", path, "--key", self.folder / key, "--version", version)
        return path

    def in_use(self):
        fitted = self.device.patient().load_profile().measured.get("model", SHIPPED)
        return self.device.state().model, fitted

    def refuses(self, path, words):
        before = self.in_use()
        status, _, message = self.model("install", path)
        assert (status, self.in_use()) == (1, before)
        assert words in message
        return message


@pytest.fixture
def clinic(tmp_path, command):
    return Clinic(tmp_path, command)


def test_install_refits_and_rollback_restores(clinic):
    assert "100% right for this patient" in clinic.model("install", clinic.signed(2))[1]
    model, fitted = clinic.in_use()
    assert model == fitted != SHIPPED
    assert "version 2 (in use)" in clinic.model("list")[1]
    clinic.refuses(clinic.signed(1), "--allow-older")
    assert clinic.model("install", clinic.signed(1), "--allow-older")[0] == 0
    clinic.model("rollback")
    assert clinic.in_use() == (model, model)
    clinic.model("rollback")
    assert clinic.in_use() == (SHIPPED, SHIPPED)


def rezip(path, change):
    members = change(archive.members_of(path.read_bytes(), path))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)


def repack_under_old_signature(path):
    signature = archive.members_of(path.read_bytes(), path)[archive.SIGNATURE]
    manifest, members = archive.unpack(path)
    path.write_bytes(archive.pack(manifest | {"version": 99}, members, lambda _: signature))


DAMAGE = {
    "not signed": lambda p: save_bundle(base(), p),
    "altered after": repack_under_old_signature,
    "match its hash": lambda p: rezip(
        p, lambda m: m | {"encoder.tflite": m["encoder.tflite"] + b"x"}
    ),
    "is damaged": lambda p: p.write_bytes(p.read_bytes()[:-500]),
    "too large": lambda p: os.truncate(p, archive.MAX_BYTES + 1),
    "outside itself": lambda p: rezip(p, lambda m: m | {"../x": b""}),
}


@pytest.mark.parametrize("words", DAMAGE)
def test_a_bad_bundle_is_refused(clinic, words):
    path = clinic.signed()
    DAMAGE[words](path)
    clinic.refuses(path, words)


def test_only_trusted_keys_count(clinic):
    clinic.command("model", "keygen", clinic.folder / "other")
    clinic.refuses(clinic.signed(key="other"), "not trusted")
    clinic.model("revoke", signing.key_id(signing.read_public_key(clinic.folder / "key.pub")))
    clinic.refuses(clinic.signed(), "revoked")
    assert clinic.model("trust", clinic.folder / "key.pub")[0] == 1


def test_a_model_must_run_properly_here(clinic, monkeypatch):
    network = replace(base().network, test_logits=base().network.test_logits + 1)
    clinic.refuses(clinic.signed(bundle=replace(base(), network=network)), "test answer")
    monkeypatch.setattr(updates, "MAX_HOP_SECONDS", -1)
    clinic.refuses(clinic.signed(), "ms a hop")
    monkeypatch.setattr(updates.Int8Model, "float_tensors", lambda self: ["sin"])
    clinic.refuses(clinic.signed(), "not all int8")


def test_a_model_that_is_worse_for_the_patient_is_refused_with_both_scores(clinic):
    deaf = replace(base(), features=FeatureSettings(((33, 36), (36, 39), (39, 42), (42, 45))))
    assert "against 100% before" in clinic.refuses(clinic.signed(bundle=deaf), "clearly worse")


@pytest.mark.parametrize("how", ["damaged", "crashing"])
def test_a_model_that_fails_to_start_rolls_back(clinic, how):
    clinic.model("install", clinic.signed())
    if how == "damaged":
        clinic.device.model_path(clinic.in_use()[0]).write_bytes(b"rot")
    else:
        assert [updates.load_or_roll_back(clinic.device)[1] for _ in range(3)] == [""] * 3
    assert "failed to start" in updates.load_or_roll_back(clinic.device)[1]
    assert clinic.in_use() == (SHIPPED, SHIPPED)
    with pytest.raises(BundleError, match="none to go back to"):
        updates.roll_back(clinic.device)


def killed_at(step, work):
    """Runs ``work`` in a process that dies, with no clean-up, at its nth step on the disk."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, 9)
        return status == 9
    steps = itertools.count()

    def deadly(real):
        return lambda *a, **k: os._exit(9) if next(steps) == step else real(*a, **k)

    try:
        os.fsync, os.fdopen = deadly(os.fsync), deadly(os.fdopen)
        Path.replace, Path.unlink = deadly(Path.replace), deadly(Path.unlink)
        work()
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.parametrize("what", ["install", "profile", "text"])
def test_a_kill_at_any_step_leaves_the_old_state_or_the_new(clinic, what):
    clinic.device.patient().save_text("old")
    update, states = updates.prepare(clinic.signed(), clinic.device), set()
    newer = replace(profile(), measured=profile().measured | {"model": "new"})
    for step in itertools.count():
        copy = DeviceStore(shutil.copytree(clinic.device.folder, clinic.folder / f"copy{step}"))
        work = {
            "install": lambda d=copy: updates.commit(update, d),
            "profile": lambda d=copy: d.patient().save_profile(newer),
            "text": lambda d=copy: d.patient().save_text("new"),
        }
        died = killed_at(step, work[what])
        copy.recover()
        assert copy.base().network
        fitted = copy.patient().load_profile().measured.get("model", SHIPPED)
        states.add((copy.state().model, fitted, copy.patient().load_text()))
        if not died:
            break
    new = {
        "install": (update.model, update.model, "old"),
        "profile": (SHIPPED, "new", "old"),
        "text": (SHIPPED, SHIPPED, "new"),
    }
    assert step > 3
    assert states == {(SHIPPED, SHIPPED, "old"), new[what]}


def test_a_stick_installs_shows_the_outcome_and_waits_for_the_arm(clinic, bedside, monkeypatch):
    stick = clinic.folder / "media" / "sda1"
    stick.mkdir(parents=True)
    shutil.copy(clinic.signed(), stick)
    device, sticks = (
        bedside(start=Start.SPELLING, arm=True),
        StickWatcher(stick.parent, clinic.device),
    )
    service = Service(device.daemon, clinic.device, device.channel, Notifier({}), None, sticks)
    sticks.look()
    with monkeypatch.context() as patch:
        patch.setattr(ArmRuntime, "busy", True)
        service.tick()
    assert device.daemon.status()["model"] == SHIPPED
    service.tick()
    assert device.daemon.status()["model"] == clinic.in_use()[0] != SHIPPED
    device.until(lambda: "Installed model version 1" in device.scene.fault, 10)
    assert "Installed" in next(stick.glob("v1.receipt-*.txt")).read_text()
    device.clock.sleep(61)
    service.tick()
    assert clinic.device.state().unproven_starts is None
    updates.roll_back(clinic.device)
    next(stick.glob("*.txt")).unlink()
    StickWatcher(stick.parent, clinic.device).look()
    assert clinic.in_use() == (SHIPPED, SHIPPED), "a stick left in must not undo a rollback"
    for version in (2, 3):
        shutil.copy(clinic.signed(version), stick / "v1.bundle")
        StickWatcher(stick.parent, clinic.device).look()
        assert clinic.device.state().versions[clinic.in_use()[0]] == version


def test_clean_restarts_are_not_held_against_a_model(clinic, bedside):
    clinic.model("install", clinic.signed())
    device = bedside()
    for _ in range(5):
        device.device.service.stopped_cleanly()
        device.restart()
    assert device.status["model"] == clinic.in_use()[0] != SHIPPED


def test_a_rollback_leaves_a_later_flicker_profile_and_its_sleeping_patient_alone(clinic, bedside):
    clinic.model("install", clinic.signed())
    origin = {"model": clinic.in_use()[0], "recordings": ["later.bdf"]}
    flicker = replace(with_switch(person(FLICKER)), measured=person(FLICKER).measured | origin)
    device = bedside(flicker, settings=FLICKER_ON, start=Start.SPELLING)
    device.session.open("sleep")
    clinic.model("rollback")
    device.command("reload")
    assert device.store.load_profile().classes == FLICKER
    device.press("select")
    device.wait(6)
    assert [target.hertz for target in device.scene.targets] == [13, 17, 21]


def test_a_rollback_never_brings_back_another_calibration(clinic):
    clinic.model("install", clinic.signed())
    three = person(("left", "right", "feet"))
    origin = {"model": clinic.in_use()[0], "recordings": ["erased.bdf"]}
    clinic.device.patient().save_profile(replace(three, measured=three.measured | origin))
    clinic.model("rollback")
    assert clinic.device.patient().load_profile().classes == three.classes


@pytest.mark.parametrize("showing", ["sleep", "speller", "help"])
def test_a_profile_with_other_answers_takes_over_whatever_is_showing(bedside, showing):
    device = bedside(with_switch(person(("left", "right", "feet"))), start=Start.SPELLING)
    device.session.open(showing)
    device.store.save_profile(with_switch(person()))
    device.command("reload")
    device.command("wake")
    device.wait(7)
    assert [target.name for target in device.scene.targets] == ["left", "right"]


def test_a_reload_does_not_undo_a_calibration_that_the_card_refused(bedside, card, tmp_path):
    device, newer = bedside(person(), start=Start.SPELLING), person(("left", "right", "feet"))
    card.fill(tmp_path / "patient")
    device.context.profiles.adopt(newer)
    device.command("reload")
    assert device.context.profiles.profile is newer
    card.mend()
    device.wait(11)
    assert device.store.load_profile().classes == newer.classes


def test_a_profile_that_cannot_run_here_does_not_replace_one_that_does(bedside):
    device = bedside(person(), start=Start.SPELLING)
    channels = ("T7", *person().channels[1:])
    device.store.save_profile(replace(person(), channels=channels, measured=profile().measured))
    device.command("reload")
    device.wait(2)
    assert device.scene.title == "Speller"
    assert "needs T7" in device.status["missing"]


def test_a_rollback_reaches_patients_who_are_not_in_use(clinic):
    clinic.model("install", clinic.signed())
    with clinic.device.changing() as state:
        state.patient = "other"
    clinic.model("rollback")
    assert clinic.device.patient("default").load_profile().measured["model"] == SHIPPED


def test_an_install_does_not_replace_a_calibration_made_meanwhile(clinic):
    update = updates.prepare(clinic.signed(), clinic.device)
    clinic.device.patient().save_profile(person())
    with pytest.raises(BundleError, match="changed during"):
        updates.commit(update, clinic.device)
    assert clinic.in_use() == (SHIPPED, SHIPPED)
