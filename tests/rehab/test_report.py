import csv
import json
import sqlite3
from dataclasses import replace
from html.parser import HTMLParser

import mne
import numpy as np
import pytest

from mindreach.apps.rehab.rhythms import BANDS, measure_rhythms
from mindreach.errors import MindreachError
from mindreach.recordings.reader import read_recording
from mindreach.recordings.writer import write_bdf
from mindreach.store.device import DeviceStore
from mindreach.store.history import History, RehabSession, Trial
from mindreach.store.protocol import PRESETS, Protocol, load_protocol
from mindreach_tools.report import sentences
from support import recording

NOTE = '=HYPERLINK("x") <script>alert(1)</script> {{ 7*7 }} café'


def session(n_right=20, threshold=0.6, **facts):
    trials = [
        Trial(5.0 * at + 1, cue, cue if at < n_right else {"left": "right", "right": "left"}[cue],
              0.7, threshold, threshold < 0.7)
        for at, cue in enumerate(["left", "right"] * 10)
    ]  # fmt: skip
    return RehabSession("2030-01-01 10:00", Protocol().model_dump(), trials=trials, **facts)


@pytest.fixture
def keep(tmp_path):
    def add(each):
        history = History(DeviceStore(tmp_path / "data" / "mindreach").patient().folder)
        number = history.begin(each)
        for trial in each.trials:
            history.add(number, trial)
        return history

    return add


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.sources = "", set(), []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_names_and_notes_stay_text_in_a_self_contained_page_and_the_csv(keep, command, tmp_path):
    history = keep(session(10))
    (history.path.parent / "recordings").mkdir()
    write_bdf(recording(), history.path.parent / "recordings" / "cut.bdf")
    named = replace(
        session(note=NOTE, recording="cut.bdf"), protocol=Protocol(name="@<i>").model_dump()
    )
    keep(named)
    assert command("report", "--out", tmp_path / "r.html", "--csv", tmp_path / "r.csv")[0] == 0
    page = Page(tmp_path / "r.html")
    assert NOTE in page.text
    assert not {"script", "i", "link"} & page.tags
    assert [source[:5] for source in page.sources] == ["data:"] * 4
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), rows[-1]["note"], rows[-1]["protocol"]) == (40, f"'{NOTE}", "'@<i>")
    assert (tmp_path / "r.html").stat().st_mode & 0o077 == 0


def test_an_easier_threshold_does_not_look_like_progress():
    sessions = [session(12, threshold) for threshold in (0.9, 0.8, 0.6, 0.5)]
    assert "no clear rise" in sentences.trend(sessions[-1], sessions)
    assert len({sentences.accuracy(each) for each in sessions}) == 1
    assert "50% sure" in sentences.difficulty(sessions[-1])
    rising = [session(n) for n in (10, 13, 15, 18)]
    assert "It rises" in sentences.trend(rising[-1], rising)
    cut_short = [*sessions, replace(session(), trials=session().trials[:1])]
    assert "60% to 60%" in sentences.trend(sessions[-1], cut_short)


def test_a_rise_on_one_side_is_not_called_a_fall_on_the_other():
    mu = {"map": [50, 0], "intervals": [[40, 60], [-9, 9], [35, 65]]}
    rhythms = {"pair": ["C3", "C4"], "channels": ["C3", "C4"], "has_baseline": True}
    (said,) = sentences.laterality(rhythms | {"classes": {"left": {"mu": mu}}})
    assert "did not clearly fall" in said


def test_a_session_with_no_trials_is_reported_onto_a_stick(keep, command, refused, tmp_path):
    (tmp_path / "s").write_text(f'[updates]\nstick_folder = "{tmp_path}/media"')
    assert "no rehab sessions" in refused("report", "--out", tmp_path / "r.html")
    for _ in range(2):
        keep(replace(session(), trials=[]))
    assert "no USB stick" in refused("report", "--stick", "--settings", tmp_path / "s")
    (stick := tmp_path / "media" / "sda1").mkdir(parents=True)
    assert command("report", "--stick", "--settings", tmp_path / "s")[0] == 0
    assert sorted(path.suffix for path in stick.iterdir()) == [".csv", ".html"]


def test_files_are_sessions_and_doing_nothing_is_not_above_chance(
    command, refused, files, tmp_path
):
    idle = [tmp_path / f"idle{seed}.bdf" for seed in range(3)]
    for seed, path in enumerate(idle):
        write_bdf(recording(seed=seed, strength=0.0, n_trials=18), path)
    _, out, _ = command(
        "report", files / "first.bdf", *idle, "--out", tmp_path / "r.html", "--json"
    )
    tried, *did_nothing = (each["above_chance"] for each in json.loads(out)["sessions"])
    assert tried
    assert not all(did_nothing), "luck may pass one idle session in twenty, but not three of three"
    assert "would be lost" in refused("report", files / "first.bdf", "--out", idle[0])


@pytest.mark.parametrize(("n_right", "words"), [(10, "not above chance"), (20, "above chance")])
def test_the_page_says_whether_luck_explains_a_session(keep, command, tmp_path, n_right, words):
    keep(session(n_right))
    command("report", "--out", tmp_path / "r.html")
    assert f"This is {words}" in Page(tmp_path / "r.html").text


def test_a_report_never_replaces_the_history(keep, refused):
    history = keep(session())
    assert "would be lost" in refused("report", "--out", history.path)
    assert len(history.sessions()) == 1


@pytest.mark.slow
def test_the_demo_writes_its_report(command, tmp_path):
    flags = "--fast --headless --json".split()
    _, out, _ = command("demo", "rehab", *flags, "--out", tmp_path / "r.html")
    assert json.loads(out)["succeeded"]
    assert "This is above chance" in Page(tmp_path / "r.html").text


def test_a_history_from_a_newer_release_is_left_alone(keep):
    history = keep(session())
    database = sqlite3.connect(history.path)
    database.execute("PRAGMA user_version = 2")
    database.close()
    with pytest.raises(MindreachError, match="newer release"):
        history.begin(session())


@pytest.mark.parametrize("who", ["S001", "S007", "S042"])
def test_desynchronisation_agrees_with_mne(data, who):
    path = data / "physionet" / who / "imagined_04.edf"
    ours = read_recording(path)
    trials = [Trial(e.onset, e.label) for e in ours.events if e.label != "rest"]
    rhythms = measure_rhythms(ours, trials, 0.5)
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error").pick(["C3", "C4"])
    events, ids = mne.events_from_annotations(raw, verbose="error")
    for band, (low, high) in BANDS.items():
        edges = {"l_trans_bandwidth": 2, "h_trans_bandwidth": 2, "verbose": "error"}
        envelope = raw.copy().filter(low, high, **edges).apply_hilbert(envelope=True)
        for cue in ("left", "right"):
            epochs = mne.Epochs(envelope, events, ids[cue], -2, 4, None, verbose="error")
            power = (epochs.get_data(verbose="error") ** 2).mean(axis=0)
            change = mne.baseline.rescale(power, epochs.times, (-2, -0.5), "percent", verbose=False)
            theirs = 100 * change[:, epochs.times >= 0.5].mean(axis=1)
            scalp = dict(
                zip(rhythms["channels"], rhythms["classes"][cue][band]["map"], strict=True)
            )
            np.testing.assert_allclose([scalp["C3"], scalp["C4"]], theirs, atol=2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[feedback]\noutput_seconds = 60", "feedback.output_seconds"),
        ("[timing]\nimagry = 4", "Did you mean imagery"),
        ('affected_side = "left"\nclasses = ["right", "rest"]', "affected hand"),
        ('classes = ["left"]', "two classes"),
    ],
)
def test_a_wrong_protocol_gets_one_message(refused, tmp_path, text, words):
    (tmp_path / "p.toml").write_text(text)
    assert words in refused("rehab", "start", tmp_path / "p.toml")


def test_every_preset_has_a_name_of_its_own():
    assert len({load_protocol(name).name for name in PRESETS}) == len(PRESETS)
