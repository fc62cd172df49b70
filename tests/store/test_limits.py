"""Input that is too large or too deep is refused in one line. docs/limits.md has the limits."""

import contextlib
import hashlib
import io
import json
import socket
import sys
import tracemalloc
import zipfile

import numpy as np
import pytest
from scipy.io import wavfile

from mindreach.errors import BundleError, MindreachError, SettingsError
from mindreach.safety import latches
from mindreach.service.control import ControlServer, ask
from mindreach.signal.settings import FeatureSettings
from mindreach.store import archive, bounded
from mindreach.store.bounded import OverLimit, parse_json
from mindreach.store.bundle import Bundle, load_bundle, packed
from mindreach.store.patient import PatientStore
from mindreach.store.preferences import PreferenceFile
from mindreach.store.protocol import load_protocol
from mindreach.store.settings_changes import ChangesFile
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import load_settings
from mindreach.store.voice_recordings import converted
from mindreach.store.workspace import load_workspace
from mindreach.ui.speech.voice_files import read_voice
from mindreach_arm.calibration import Calibration
from mindreach_arm.geometry import ArmError

DEEP = "[" * 100_000 + "]" * 100_000
TOML = {
    "arrays": (f"a = {DEEP}", "nested more than 32 deep, at line 3"),
    "tables": ("a = " + "{a=" * 100_000, "nested"),
    "dotted key": ("a." * 100_000 + "a = 1", "nested"),
    "dotted section": ("[" + '"a" . ' * 100_000 + "a]", "nested"),
    "integer": ("stop = " + "9" * 5000, "more than 100 characters"),
    "hexadecimal": ("stop = 0x" + "f" * 5000, "more than 100 characters"),
    "list": ("answers = [" + "1," * 20_000 + "]", "more than 32,000 characters"),
    "string": ('a = "' + "x" * 40_000 + '"', "more than 32,000 characters"),
}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as file:
        for name, member in members.items():
            file.writestr(name, member)
    return content.getvalue()


def peak_mb(read):
    """Of a refusal."""
    tracemalloc.start()
    try:
        with pytest.raises(MindreachError):
            read()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", TOML)
def test_toml_past_a_limit_is_refused_and_the_service_keeps_its_call_button(tmp_path, kind):
    (text, cause), path = TOML[kind], tmp_path / "file.toml"
    path.write_text(f"[gpio]\ncall = 17\n{text}")
    for load in (load_settings, lambda path: load_protocol(str(path))):
        with pytest.raises(SettingsError, match=cause):
            load(path)
    loaded = load_or_fall_back(path)
    assert cause in loaded.problem and loaded.settings.gpio.call == 17


def test_brackets_and_dots_in_words_and_comments_count_for_nothing(tmp_path):
    phrase, dots = "[" * 40, "." * 40
    (tmp_path / "s").write_text(f"# {DEEP}\n[speller]\nphrases = ['{phrase}', \"{dots}\"]")
    assert load_settings(tmp_path / "s").speller.phrases == [phrase, dots]


def test_a_file_with_no_end_is_refused(refused):
    assert "over 1 MB" in refused("run", "--settings", "/dev/zero")


@pytest.mark.parametrize("line", ['"a\\nb" = 1', f"format = '{'x' * 20_000}'"], ids=["key", "long"])
def test_a_mistake_is_quoted_in_one_short_line(tmp_path, refused, line):
    (tmp_path / "s").write_text(line)
    assert len(refused("run", "--settings", tmp_path / "s")) < 500


def test_no_message_carries_a_files_control_characters():
    assert str(MindreachError("é\x1b[2J\x1d\u2028")) == "é\\x1b[2J\\x1d\\u2028"


def test_json_is_read_up_to_its_limits_and_no_further():
    def nested(depth):
        return '{"a":' * (depth - 1) + "[1]" + "}" * (depth - 1)

    assert parse_json(nested(32)) == json.loads(nested(32))
    assert parse_json("-" + "9" * 100) == 1 - 10**100
    for text in (nested(33), DEEP, "9" * 101, "1" + " " * bounded.MAX_BYTES):
        with pytest.raises(OverLimit):
            parse_json(text)


STORED = {
    "text.json": lambda folder: PatientStore(folder).load_text(),
    "words.json": lambda folder: PatientStore(folder).load_words(),
    "preferences.json": lambda folder: PreferenceFile(folder).load(),
    "changed-settings.json": lambda folder: ChangesFile(folder).load(),
    "workspace.json": lambda folder: load_workspace(folder / "workspace.json"),
    "voice.onnx.json": lambda folder: read_voice(folder / "voice.onnx"),
}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_file_past_a_limit_is_damaged(tmp_path, name):
    (tmp_path / name).write_text(f'{{"format": {DEEP}}}')
    with pytest.raises(MindreachError, match="damaged"):
        STORED[name](tmp_path)
    with (tmp_path / name).open("wb") as file:
        file.truncate(200 << 20)
    assert peak_mb(lambda: STORED[name](tmp_path)) < 20


def test_latches_past_a_limit_are_taken_as_set(tmp_path):
    (tmp_path / latches.NAME).write_text(DEEP)
    assert latches.read_latches(tmp_path).calling


def test_an_arms_calibration_past_a_limit():
    with pytest.raises(ArmError, match="not a LeRobot file"):
        Calibration.parse(DEEP)


def test_a_wav_is_not_searched_for_ever_for_its_samples():
    sound = io.BytesIO()
    wavfile.write(sound, 8000, np.sin(np.arange(8000)))
    whole = sound.getvalue()
    assert converted(whole[:12] + b"junk\0\0\0\0" * 900 + whole[12:], "a.wav")
    with pytest.raises(MindreachError, match="damaged"):
        converted(whole[:12] + b"junk\0\0\0\0" * 1000 + whole[12:], "a.wav")


def with_arrays(npz):
    whole = packed(Bundle("p300", ("a", "b"), ("Cz",), FeatureSettings()))
    manifest, _ = archive.checked(archive.members_of(whole, None), None)
    return archive.pack(manifest, {"arrays.npz": npz})


def declaring(shape):
    header = io.BytesIO()
    facts = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, facts)
    return header.getvalue()


def with_manifest(text):
    digest = hashlib.sha256(text.encode()).hexdigest()
    return zipped({"manifest.json": text, "manifest.sha256": digest})


BUNDLES = {
    "nested more than 32": lambda: with_manifest(DEEP),
    "more than 100 digits": lambda: with_manifest("9" * 5000),
    "more than 256 files": lambda: zipped({str(n): "" for n in range(257)}),
    "other than Deflate": lambda: zipped({"manifest.json": "{}"}, zipfile.ZIP_BZIP2),
    "arrays unpack to more": lambda: with_arrays(zipped({"a.npy": bytes(65 << 20)})),
    "allocate": lambda: with_arrays(zipped({"a.npy": declaring((10**16,))})),
    r"a\\nb is missing": lambda: with_manifest('{"format": 1, "hashes": {"a\\nb": ""}}'),
    "format is not a number": lambda: with_manifest('{"format": "1\\n", "hashes": {}}'),
    "not a zip": lambda: with_arrays(b"PK\3\4"),
}


@pytest.mark.parametrize("cause", BUNDLES)
def test_a_bundle_past_a_limit(tmp_path, cause):
    (tmp_path / "b").write_bytes(BUNDLES[cause]())
    with pytest.raises(BundleError, match=cause):
        load_bundle(tmp_path / "b")


def test_a_long_list_of_members_is_refused_unread(tmp_path):
    content = zipped({str(n): "" for n in range(8000)}, zipfile.ZIP_STORED)
    assert peak_mb(lambda: archive.members_of(content, tmp_path)) < 0.5


INDEX = {"backup.json": '{"format": 1, "patient": "sam"}'}
BACKUPS = {
    "backup.json is over 64 kB": {"backup.json": INDEX["backup.json"] + " " * 70_000},
    "it is nested": {"backup.json": "[" * 50_000},
    "folders are nested": INDEX | {"data/" + "a/" * 1500 + "text.json": "{}"},
}


@pytest.mark.parametrize("cause", BACKUPS)
def test_a_backup_past_a_limit_leaves_nothing_behind(tmp_path, refused, cause):
    (tmp_path / "b.zip").write_bytes(zipped(BACKUPS[cause]))
    assert cause in refused("restore", tmp_path / "b.zip")
    assert not list(tmp_path.glob("data/mindreach/patients/*"))


def test_a_line_with_no_end_is_not_waited_for(refused, monkeypatch, tmp_path):
    stream = io.StringIO("press 1" + " " * 100_000)
    monkeypatch.setattr(sys, "stdin", stream)
    assert "Line 1 is over 1000" in refused("simulate", "session", "--buttons", 2)
    assert "over 4096" in refused("backup", tmp_path / "b.zip", "--passphrase")
    assert stream.tell() < 6000


def test_a_long_control_message_is_refused_and_not_cut_short(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    heard, message = [], "input " + "x" * 2**14
    with (
        contextlib.closing(ControlServer(tmp_path)) as server,
        socket.socket(socket.AF_UNIX) as client,
    ):
        client.connect("control.sock")
        client.sendall(message.encode())
        server.serve(lambda request: heard.append(request) or {})
        answer = json.loads(client.recv(4096))
        assert "over 16 kB" in answer["refused"] and not heard
        assert ask(tmp_path, message) == answer


@pytest.mark.parametrize(
    "request_text",
    ["[" * 10_000, '{"protocol": null, "note": "\\ud800"}', '{"protocol": ' + "9" * 5000 + "}"],
    ids=["deep", "surrogate", "integer"],
)
def test_a_rehab_request_past_a_limit_does_not_stop_the_daemon(bedside, request_text):
    assert "did not understand" in bedside().command(f"rehab {request_text}")["refused"]
