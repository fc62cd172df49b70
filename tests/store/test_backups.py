"""Passphrases, and what erasing leaves."""

import io
import os
import pty
import select
import shutil
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pyrage
import pytest

from mindreach.safety.latches import Latches, read_latches
from mindreach.store.device import DeviceStore
from mindreach.store.outgoing import outgoing
from mindreach.store.ownership import owning

WORDS = "pferd caf\u00e9 batterie"


@pytest.fixture
def device(tmp_path, command):
    device = DeviceStore(tmp_path / "data" / "mindreach")
    command("patient", "use", "alex")
    device.patient().save_text("my secret")
    device.patient().new_recording("calibration", 100).write_bytes(b"EEG" + os.urandom(3 << 20))
    (tmp_path / "words").write_text(WORDS + "\n")
    return device


@pytest.fixture
def quick_keys(monkeypatch):
    """Stretching a passphrase takes seconds, so only the test beside `age` does it."""

    def decrypt(locked, passphrase):
        if not locked.endswith(b"|" + passphrase.encode()):
            raise pyrage.DecryptError("Decryption failed")
        return locked.rpartition(b"|")[0]

    quick = SimpleNamespace(encrypt=lambda key, words: key + b"|" + words.encode(), decrypt=decrypt)
    monkeypatch.setattr(pyrage, "passphrase", quick)


def at_a_terminal(arguments, *typed):
    """Types each line at a prompt, and gives the exit status and all that was shown."""
    child, terminal = pty.fork()
    if not child:
        os.execvp(arguments[0], list(map(str, arguments)))
    shown, lines = b"", list(typed)
    while select.select([terminal], [], [], 60)[0]:
        try:
            shown += (piece := os.read(terminal, 1000))
        except OSError:
            break
        if lines and piece.rstrip().endswith(b":"):
            os.write(terminal, lines.pop(0).encode() + b"\n")
    os.close(terminal)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), shown.decode()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_typed_passphrase_locks_a_backup_that_age_itself_opens(
    device, command, refused, tmp_path
):
    if not shutil.which("age"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs age")
    backup = [
        sys.executable,
        "-m",
        "mindreach",
        "backup",
        out := tmp_path / "b.zip",
        "--passphrase",
    ]
    assert "differ" in at_a_terminal(backup, WORDS, WORDS + "x")[1]
    status, shown = at_a_terminal(backup, WORDS, WORDS)
    assert status == 0 and WORDS not in shown
    assert not [
        each for each in (b"alex", b"calibration", b"text.json") if each in out.read_bytes()
    ]
    zipfile.ZipFile(out).extractall(tmp_path)
    age = ["age", "-d", "-i", tmp_path / "key.age", "-o", tmp_path / "plain.zip"]
    assert at_a_terminal([*age, tmp_path / "backup.zip.age"], WORDS)[0] == 0
    command("restore", tmp_path / "plain.zip", "--patient", "by age")
    command("restore", out, "--patient", "by us", "--passphrase-file", tmp_path / "words")
    (original,) = device.patient().recording_paths()
    for name in ("by age", "by us"):
        assert device.patient(name).recording_paths()[0].read_bytes() == original.read_bytes()
    (tmp_path / "words").write_text("another passphrase")
    assert "not this backup's" in refused("restore", out, "--passphrase-file", tmp_path / "words")


@pytest.mark.parametrize(
    "saved",
    [
        WORDS.encode("utf-16"),
        f"{WORDS} \r\n".encode("utf-8-sig"),
        "pferd\u00a0cafe\u0301 batterie".encode(),
    ],
)
def test_a_passphrase_reads_the_same_however_it_was_saved(
    quick_keys, device, command, tmp_path, monkeypatch, saved
):
    monkeypatch.setattr(sys, "stdin", io.StringIO(WORDS + "\n"))
    command("backup", tmp_path / "b.zip", "--passphrase")
    (tmp_path / "words").write_bytes(saved)
    command(
        "restore", tmp_path / "b.zip", "--patient", "x", "--passphrase-file", tmp_path / "words"
    )
    assert device.patient("x").load_text() == "my secret"


@pytest.mark.parametrize(("typed", "words"), [("", "No passphrase"), ("short\n", "at least 10")])
def test_a_poor_passphrase_writes_nothing(device, refused, tmp_path, monkeypatch, typed, words):
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    assert words in refused("backup", tmp_path / "b.zip", "--passphrase")
    assert not list(tmp_path.glob("b.zip*"))


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-70000], lambda b: b[:9999] + b"x" + b[10000:] + b"x"]
)
def test_a_locked_backup_that_was_altered_restores_nothing(
    quick_keys, device, command, refused, tmp_path, damage
):
    flag = ("--passphrase-file", tmp_path / "words")
    command("backup", tmp_path / "b.zip", *flag)
    with (
        zipfile.ZipFile(tmp_path / "b.zip") as good,
        zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad,
    ):
        for name in good.namelist():
            bad.writestr(
                name, damage(good.read(name)) if name == "backup.zip.age" else good.read(name)
            )
    assert "is damaged" in refused("restore", tmp_path / "bad.zip", "--patient", "x", *flag)
    assert [path.name for path in device.patients_folder.iterdir()] == ["alex"]


def test_an_unfinished_file_has_no_name_where_the_disk_allows(tmp_path):
    (folder := tmp_path / "out").mkdir()
    with outgoing(folder / "backup.zip") as file:
        file.write(b"my secret")
        assert not list(folder.iterdir())
    assert (folder / "backup.zip").read_bytes() == b"my secret"
    assert not (folder / "backup.zip").stat().st_mode & 0o077


@pytest.mark.parametrize("by", ["erase", "daemon"])
def test_what_an_earlier_release_hid_is_removed_and_nothing_else(clinic, by):
    clinic.run("backup", clinic.stick / "whole.zip")
    hidden = [
        clinic.stick / ".b.zip.a1b2c3d4",
        clinic.stick / "people" / "a.bdf.0a0a0a0a.mindreach-unfinished",
        clinic.device.patients_folder / ".q9w8e7r6" / "data" / "text.json",
        clinic.device.folder / ".latches.json.a1b2c3d4",
    ]
    for path in hidden:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes((clinic.stick / "whole.zip").read_bytes()[:5000])
    (clinic.stick / ".notes.personal").write_text("somebody else's")
    (own_copy := clinic.device.patients_folder / ".sam_copy" / "recordings").mkdir(parents=True)
    if by == "erase":
        clinic.run("erase", "alex", "--yes")
    else:
        with clinic.running() as daemon:
            daemon.wait(2)
    assert own_copy.exists() and not any(path.exists() for path in hidden)
    assert sorted(path.name for path in clinic.stick.iterdir()) == [
        ".notes.personal",
        "people",
        "whole.zip",
    ]


def test_erasing_cancels_an_update_that_holds_their_profile(clinic):
    with clinic.running():
        clinic.model("install", clinic.signed(2))
    assert "has been cancelled" in clinic.run("erase", "alex", "--yes")[2]
    assert sorted(clinic.contents()) == ["device.json", "latches.json"]


def test_erasing_the_patient_in_use_does_not_hand_the_device_to_another(device, command):
    device.patient("default").save_text("someone else's")
    command("erase", "alex", "--yes")
    assert device.patient().load_text() == ""


def test_a_calls_words_do_not_pass_to_the_next_patient(device, command):
    latches = Latches(device.folder)
    latches.change(calling=True, call_words="my secret")
    latches.flush()
    command("patient", "use", "sam")
    assert (read_latches(device.folder).calling, read_latches(device.folder).call_words) == (
        True,
        "",
    )


@pytest.mark.parametrize("trouble", ["device.json", "patients/sam (copy)/text.json"])
def test_other_trouble_in_the_folder_does_not_stop_an_erase(device, command, trouble):
    (device.folder / trouble).parent.mkdir(exist_ok=True)
    (device.folder / trouble).write_text("{")
    assert command("erase", "alex", "--yes")[0] == 0
    assert not list(device.folder.rglob("*alex*"))


def test_a_daemon_can_start_while_a_restore_waits_for_its_passphrase(
    quick_keys, device, command, tmp_path, monkeypatch
):
    def typed(limit):
        with owning(device.folder):
            return WORDS

    command("backup", tmp_path / "b.zip", "--passphrase-file", tmp_path / "words")
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: False, readline=typed))
    assert command("restore", tmp_path / "b.zip", "--patient", "x")[0] == 0


@pytest.mark.slow
def test_the_first_locked_backup_still_opens_with_its_personal_model(command, tmp_path):
    """``locked/`` is of a simulated patient. Never write it again."""
    folder = Path(__file__).parent / "locked"
    command("restore", folder / "backup.zip", "--passphrase-file", folder / "passphrase.txt")
    device = DeviceStore(tmp_path / "data" / "mindreach")
    assert device.patient().load_text() == "kept under lock"
    assert "version 4 (in use), for sam alone" in command("model", "list")[1]
    assert device.shelf("sam").is_intact(device.patient().load_profile().measured["model"])
    assert command("model", "rollback")[0] == 0
    assert device.patient().load_profile().measured["model"] == "shipped"
