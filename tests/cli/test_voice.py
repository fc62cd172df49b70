import contextlib
import hashlib
import importlib.util
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mindreach.store.preferences import PreferenceFile
from voices import StandIns, need, voice_config, write_voice

NAME = "en_US-test-low"
PLACE = f"/rhasspy/piper-voices/resolve/main/en/en_US/test/low/{NAME}"


@pytest.fixture
def room(tmp_path, monkeypatch):
    with contextlib.closing(StandIns(tmp_path, monkeypatch)) as room:
        yield room


def choose(room, **settings):
    with PreferenceFile(room.voices.parent / "patients/default").changing() as preferences:
        preferences.settings = settings


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        content = self.server.files.get(self.path)
        self.send_response(404 if content is None else 200)
        self.send_header("Content-Length", str(len(content or b"")))
        self.send_header("ETag", hashlib.sha256(content or b"").hexdigest())
        self.send_header("X-Repo-Commit", "0" * 40)
        if content is None:
            self.send_header("X-Error-Code", "EntryNotFound")
        self.end_headers()
        return content or b""

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path):
    """Its files, and a fetch by the real client, which reads its address only as it starts."""
    need(importlib.util.find_spec("huggingface_hub"), "huggingface_hub")
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.files = {f"{PLACE}.onnx": b"new", f"{PLACE}.onnx.json": voice_config().encode()}
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        env = {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "no_proxy": "127.0.0.1"}
        env = os.environ | env | {"HF_HOME": str(tmp_path / "hf")}
        fetch = [sys.executable, "-m", "mindreach", "voice", "fetch", NAME]
        yield server.files, lambda: subprocess.run(fetch, env=env, capture_output=True, text=True)
        server.shutdown()


def test_a_voice_is_fetched_whole_or_not_at_all(hub, tmp_path, command):
    files, fetch = hub
    voices = tmp_path / "data/mindreach/voices"
    del files[f"{PLACE}.onnx"]
    failed = fetch()
    assert (failed.returncode, len(failed.stderr.splitlines())) == (1, 1)
    assert "nothing was changed" in failed.stderr
    assert list(voices.iterdir()) == []

    files[f"{PLACE}.onnx"] = b"first"
    assert "en/en_US/test/low/MODEL_CARD" in fetch().stdout
    assert list(voices.iterdir()) == [voices / NAME]
    assert f"  {NAME}" in command("voice", "list")[1]


def test_only_a_good_copy_replaces_a_voice(hub, tmp_path):
    files, fetch = hub
    model = write_voice(tmp_path / "data/mindreach/voices" / NAME)
    good, files[f"{PLACE}.onnx.json"] = files[f"{PLACE}.onnx.json"], b"<html>Sign in</html>"
    assert (fetch().returncode, model.read_bytes()) == (1, b"weights")
    files[f"{PLACE}.onnx.json"] = good
    assert (fetch().returncode, model.read_bytes()) == (0, b"new")


@pytest.mark.parametrize("name", ["ljspeech", "en_US-../x-low", ""])
def test_what_is_no_voices_name_is_refused(refused, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert "such as en_US-ljspeech-medium" in refused("voice", "fetch", name)


def test_fetching_names_the_extra(refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "huggingface_hub", None)
    assert "voice extra" in refused("voice", "fetch", NAME)


def test_the_list_marks_the_patients_voice_and_a_damaged_one(room, command):
    assert "There is no voice" in command("voice", "list")[1]
    write_voice(room.voices, "de_DE-other-low").with_suffix(".onnx.json").unlink()
    write_voice(room.voices)
    choose(room, natural_voice=NAME)
    damaged, chosen = command("voice", "list")[1].splitlines()
    assert "damaged" in damaged
    assert chosen.split()[:3] == ["*", NAME, "en,"]


def test_trying_speaks_in_both_voices(room, command, monkeypatch):
    monkeypatch.setattr("mindreach.ui.speech.reading._PATIENCE_SECONDS", 60)
    monkeypatch.setattr("mindreach.ui.speech.player._STALL_SECONDS", 60)
    write_voice(room.voices)
    choose(room, natural_voice=NAME)
    status, out, _ = command("voice", "test", "good day")
    assert (status, room.heard) == (0, [("aplay", "good day|"), ("espeak-ng", "good day")])
    assert "Patient: Piper played" in out


def test_trying_fails_if_the_chosen_voice_did_not_speak(room, command):
    choose(room, natural_voice=NAME)
    status, out, err = command("voice", "test")
    assert (status, "Patient: espeak-ng" in out, "not found" in err) == (1, True, True)


def test_trying_claims_nothing_that_was_not_heard(room, refused):
    assert "nothing to say" in refused("voice", "test", " ")
    room.tell("espeak-lacks-en")
    assert "no such voice" in refused("voice", "test")
    room.release("espeak-ng")
    assert "apt install espeak-ng" in refused("voice", "test")
