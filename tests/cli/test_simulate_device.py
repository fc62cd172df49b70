import contextlib
import io
import json
import subprocess
import sys

import pytest

from mindreach.recordings.recording import Recording
from mindreach.recordings.writer import write_bdf
from mindreach.safety.eye_call import EyeCall, Step
from mindreach.store.bundle import save_bundle
from support import CYTON, EYES, SFREQ, acting, person


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "s.toml").write_text(f'[patient]\nfolder = "{tmp_path}/device"\n')
    return tmp_path / "s.toml"


@contextlib.contextmanager
def program(settings, n_buttons):
    """Drives the command through pipes, one line at a time, and then kills it."""
    arguments = ["simulate", "session", "--settings", settings, "--buttons", str(n_buttons)]
    with subprocess.Popen(
        [sys.executable, "-m", "mindreach", *arguments, "--seed", "3"],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
    ) as process:  # fmt: skip

        def send(line):
            print(line, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        try:
            yield send
        finally:
            process.kill()


def head_for(send, key_id, done):
    state = send("wait 0")
    for _ in range(40):
        (answer,) = (key["answer"] for key in state["keys"] if key["id"] == key_id)
        state = send(f"press {answer}" if answer else "wait 3")
        if done(state):
            return state
    pytest.fail(f"{key_id} was not reached")


@pytest.mark.parametrize("n_buttons", [1, 5])
def test_a_program_can_speak_type_and_call_and_a_kill_loses_nothing(settings, n_buttons):
    with program(settings, n_buttons) as send:
        head_for(send, "phrases", lambda state: state["screen"] != "Home")
        assert head_for(send, "phrase:Thank you", lambda s: s["said"])["said"] == ["Thank you"]
        head_for(send, "carry_on", lambda state: state["screen"] != "You said")
        head_for(send, "home", lambda state: state["screen"] == "Home")
        head_for(send, "speller", lambda state: state["screen"] != "Home")
        state = head_for(send, "i", lambda state: state["text"])
        assert {"space", "speak", "a"} <= {key["id"] for key in state["keys"]}
        assert any(key["id"].startswith("word:i") for key in state["keys"])
        assert send("press call")["said"] == ["Help, please. I need help."]
    with program(settings, n_buttons) as send:
        state = send("wait 1")
        assert (state["text"], state["calling"]) == ("i", True)
        state = send("press select")
        assert (state["calling"], state["keys"][0]["id"]) == (False, "yes_no")


def typed(monkeypatch, text, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BufferedReader(io.BytesIO(text.encode(encoding))))
    monkeypatch.setattr(sys, "stdin", stream)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_script_however_saved_gives_the_same_answers(command, settings, monkeypatch, encoding):
    typed(monkeypatch, "Press  STOP\r\n\r\nwait 0.5\r\npress select", encoding)
    _, out, _ = command("simulate", "session", "--settings", settings)
    states = list(map(json.loads, out.splitlines()))
    assert [state["stimulus_stopped"] for state in states] == [True, True, False]


@pytest.mark.parametrize("line", ["press 6", "wait", "wait -1", "wait nan", "wait 1e9", "jump"])
def test_a_wrong_line_is_named(refused, settings, monkeypatch, line):
    typed(monkeypatch, line)
    assert "Line 1" in refused("simulate", "session", "--settings", settings)


def test_wrong_settings_are_refused_unless_earlier_ones_worked(
    command, refused, settings, monkeypatch
):
    good = settings.read_text()
    settings.write_text(good + "[input]\nscan = 1")
    assert "input.scan" in refused("simulate", "session", "--settings", settings)
    for text in (good, good + "[input]\nscan = 1"):
        settings.write_text(text)
        typed(monkeypatch, "wait 0")
        status, out, _ = command("simulate", "session", "--settings", settings)
    assert (status, "last settings" in json.loads(out)["fault"]) == (0, True)


@pytest.fixture
def night(command, tmp_path):
    script = [("rest", 6), ("eyes_closed", 4)] * 2 + [("rest", 40)]
    write_bdf(Recording.from_array("", acting(*script), SFREQ, CYTON), tmp_path / "night.bdf")
    save_bundle(person(EYES), tmp_path / "switch")
    files = [tmp_path / "switch", tmp_path / "night.bdf", tmp_path / "night.bdf"]
    return lambda: json.loads(command("simulate", "calls", *files, "--json")[1])


def test_two_closings_in_a_recording_start_the_prompts_and_call_nobody(night):
    assert night() == {
        "calls": 0,
        "hours": pytest.approx(1 / 30, 1e-3),
        "prompted": 2,
        "wakings": 2,
    }


def test_calls_are_counted(night, monkeypatch):
    monkeypatch.setattr(EyeCall, "update", lambda call, eyes, cued: Step(call=eyes.gesture))
    assert night()["calls"] == 4


def test_a_bundle_with_no_switch_is_refused(refused, files):
    assert "no eyes-closed" in refused(
        "simulate", "calls", files / "person.bundle", files / "first.bdf"
    )


def test_no_call_from_one_long_closure(command, data, tmp_path):
    path = data / "cases" / "long_closure.edf"
    command("calibrate", path, "--classes", "eyes_closed,rest", "--out", tmp_path / "b")
    _, out, warnings = command("simulate", "calls", tmp_path / "b", path, "--json")
    assert "takes no call" not in warnings
    assert (json.loads(out)["calls"], json.loads(out)["prompted"]) == (0, 0)
