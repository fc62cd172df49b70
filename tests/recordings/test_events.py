from datetime import datetime

import numpy as np
import pytest

from mindreach.errors import RecordingError
from recordings.made_files import NAMES, edf, eeg, named, onsets, pulses, read, said, table

N = 3000
SAMPLES = eeg(N)
PLAIN = {"time": np.arange(N) / 250, **named(SAMPLES)}
CODES = pulses(N, {250: 1, 1500: 2}, 5)
BOTH = [(1, "1"), (6, "2")]


@pytest.mark.parametrize(
    "label",
    ["TRIGGER", "status", "STI 014", "Stim", "MARKER", "Trig1", "event_code", "DIN", "y", "sync"],
)
@pytest.mark.parametrize("form", [table, edf])
def test_a_trigger_under_any_name(tmp_path, label, form):
    columns = named(SAMPLES) | {label: CODES}
    found = read(form(tmp_path / "x.edf", columns), sfreq=250)
    assert (found.ch_names, found.unknown_channels, onsets(found)) == (NAMES, (), BOTH)
    assert (label in said(found)) is (label in ("DIN", "y", "sync"))
    assert onsets(read(tmp_path / "x.edf", sfreq=250, ch_names=("O1", "Oz", "O2"))) == BOTH


@pytest.mark.parametrize("rate", [50, 1000])
def test_a_trigger_at_a_rate_of_its_own_and_with_a_gain(tmp_path, rate):
    codes = pulses(12 * rate, {rate: 1, 6 * rate: 2}).astype(float)
    path = edf(tmp_path / "x.edf", named(SAMPLES) | {"Trigger": codes}, limits=(-500, 500))
    assert onsets(read(path)) == BOTH


def test_a_column_of_text_is_events_and_a_name_on_every_row_is_not(tmp_path):
    sides = ["Left"] * 1000 + ["Right"] * 2000
    found = read(table(tmp_path / "x", PLAIN | {"Who": ["Ann"] * N, "Direction": sides}))
    assert [(e.onset, e.duration, e.label) for e in found.events] == [
        (0, 4, "Left"),
        (4, 8, "Right"),
    ]
    assert not said(found)


@pytest.mark.parametrize("label", ["eyeDetection", "condition", "state"])
def test_a_state_that_lasts_has_zero_for_a_class(tmp_path, label):
    found = read(table(tmp_path / "x", PLAIN | {label: pulses(N, {1000: 1}, 1000)}))
    assert onsets(found) == [(0, "0"), (4, "1"), (8, "0")]


def test_a_second_column_is_read_or_named_and_can_be_chosen(tmp_path):
    more = {
        "Marker1": np.roll(CODES, 250),
        "note": [""] * 2999 + ["end"],
        "block": np.arange(N) // 999,
    }
    path = table(tmp_path / "x", PLAIN | more | {"marker": CODES, "trigger": CODES})
    found = read(path)
    assert onsets(found) == [*BOTH, (11.996, "end")]
    assert "not read, in: Marker1, block" in said(found)
    assert onsets(read(path, markers=("MARKER1",))) == [(2, "1"), (7, "2")]
    with pytest.raises(RecordingError, match=r"no markers called cue\. Name one of Marker1, note"):
        read(path, markers=("cue",))


def test_a_trigger_that_is_only_noise_is_named_as_unread(tmp_path):
    found = read(edf(tmp_path / "x.edf", named(SAMPLES) | {"Trigger": eeg(N, 1, 5)[0]}))
    assert not found.events
    assert "Trigger changes like a signal" in said(found)
    with pytest.raises(RecordingError, match="Trigger changes like a signal"):
        read(tmp_path / "x.edf", markers=("trigger",))


@pytest.mark.parametrize(
    "cells",
    [
        np.where(CODES, CODES, -1),
        np.where(CODES, CODES, 255),
        CODES | 0xFF00,
        [f"[{code or ''}]" for code in CODES],
    ],
    ids=["minus one", "active low", "unused lines high", "lists"],
)
def test_an_idle_level_marks_nothing(tmp_path, cells):
    assert onsets(read(table(tmp_path / "x", PLAIN | {"trigger": cells}))) == BOTH


def test_among_blanks_zero_is_a_marker(tmp_path):
    cells = [{250: "0", 1500: "1\0"}.get(row, "") for row in range(N)]
    assert onsets(read(table(tmp_path / "x", PLAIN | {"marker": cells}))) == [(1, "0"), (6, "1")]


def test_a_column_of_durations_beside_the_events(tmp_path):
    columns = {"event": pulses(N, {250: 1, 1500: 2}), "duration": pulses(N, {250: 4, 1500: 3})}
    found = read(table(tmp_path / "x", PLAIN | columns))
    assert (spans(found), said(found)) == ([(1, 4, "1"), (6, 3, "2")], "")


def test_the_bits_of_a_trigger_are_not_read_beside_it(tmp_path):
    columns = {"STI001": 5 * (CODES & 1), "STI101": CODES}
    assert onsets(read(table(tmp_path / "x", PLAIN | columns))) == BOTH


def test_columns_with_the_same_codes_keep_their_names_when_both_are_asked_for(tmp_path):
    columns = {"left": pulses(N, {250: 1}), "right": pulses(N, {1500: 1})}
    found = read(table(tmp_path / "x", PLAIN | columns), markers=("left", "right"))
    assert onsets(found) == [(1, "left/1"), (6, "right/1")]


TABLES = {
    "prefixed": ["t_start,t_end,label", "1,5,left", "6,10,right"],
    "minutes": [
        "onset (min),duration (s),label",
        f"{1 / 60!r},4,left",
        "0.1,4,right",
    ],
    "elan": [
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tdefault",
        "1.0\t5.0\t4.0\tleft",
        "6.0\t10.0\t4.0\tright",
    ],
    "elan, bare": ["default\t\t1.0\t5.0\t4.0\tleft", "default\t\t6.0\t10.0\t4.0\tright"],
    "numbered rows": ["1,1,4,left", "2,6,4,right"],
    "milliseconds since 1970": [
        "timestamp,duration,marker",
        "1700000001000,4,left",
        "1700000006000,4,right",
    ],
    "bids": [
        "onset\tduration\ttrial_type\tvalue\tsample",
        "1\t4\tleft\t1\t250",
        "6\t4\tright\t2\t1500",
    ],
    "bids, by value": [
        "onset\tduration\ttrial_type\tvalue",
        "1\t4\tn/a\tleft",
        "6\t4\tright\t2",
    ],
    "bids, own column": [
        "onset\tduration\trt\thand",
        "1\t4\t0.3\tleft",
        "6\t4\tn/a\tright",
    ],
    "start and end": [
        "Session 3",
        "Label;Start time (s);End time (s)",
        "left;1,0;5,0",
        "right;6,0;10,0",
    ],
    "milliseconds": [
        "onset_ms,duration_ms,event",
        "1000,4000,left",
        "6000,4000,right",
    ],
    "samples": [
        "start_sample,end_sample,class",
        "250,1250,left",
        "1500,2500,right",
    ],
    "thousands": ["sample;duration;class", "250;1.000;left", "1.500;1.000;right"],
    "stopwatch": [
        "Beginn;Dauer;Hand",
        "0:01;4;left",
        "00:00:06.0;4;right",
    ],
    "sigviewer": [
        "position,duration,channel,type,name",
        "250,1000,-1,769,left",
        "1500,1000,-1,770,right",
    ],
    "edfbrowser": [
        "Onset,Duration,Annotation",
        "+1.0000000,4.0,left",
        "+6.0000000,4.0,right",
    ],
    "eeglab": [
        "number\ttype\tlatency\tduration\turevent",
        "1\tleft\t251\t1000\t1",
        "2\tright\t1501\t1000\t2",
    ],
    "analyzer": [
        "Sampling rate: 250Hz, SamplingInterval: 4ms",
        "Type, Description, Position, Length, Channel",
        "Stimulus, left, 251, 1000, All",
        "Stimulus, right, 1501, 1000, All",
    ],
    "openvibe": [
        "Time (s);Identifier;Duration",
        "1;left;4",
        "6;right;4",
    ],
    "mne text": [
        "# MNE-Annotations",
        "# onset, duration, description",
        "1.0,4.0,left",
        "6.0,4.0,right",
    ],
    "mne csv": [
        "onset,duration,description",
        "1970-01-01 00:00:01,4.0,left",
        "1970-01-01 00:00:06,4.0,right",
    ],
    "brainstorm": [
        "left,1.0,4.0",
        "right,6.0,4.0",
    ],
    "the recording's own clock": [
        "timestamp,duration,marker",
        "1700000001,4,left",
        "1700000006,4,right",
    ],
}


@pytest.fixture
def with_events(tmp_path):
    table(tmp_path / "x", PLAIN | {"time": 1.7e9 + PLAIN["time"]})

    def opened(text):
        (tmp_path / "e").write_text(text)
        return read(tmp_path / "x", events=tmp_path / "e")

    return opened


def spans(found):
    return [(event.onset, event.duration, event.label) for event in found.events]


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_and_viewers_write_them(with_events, name):
    found = with_events("\n".join(TABLES[name]))
    assert (spans(found), said(found)) == ([(1, 4, "left"), (6, 4, "right")], "")


def test_times_of_day_are_counted_from_an_edfs_start(tmp_path):
    path = edf(tmp_path / "x.edf", named(SAMPLES))
    raw = path.read_bytes()
    path.write_bytes(raw[:176] + b"23.59.57" + raw[184:])
    stamps = datetime(2026, 1, 1, 23, 59, 58).isoformat(), datetime(2026, 1, 2, 0, 0, 3).isoformat()
    (tmp_path / "e").write_text("Onset,Duration,Annotation\n{},,1\n{},,2\n".format(*stamps))
    assert onsets(read(path, events=tmp_path / "e")) == BOTH


def test_rows_that_bids_allows_are_left_out_aloud(with_events):
    found = with_events("onset\tduration\ttrial_type\nn/a\tn/a\tedge\n-2\t1\tready\n1\tn/a\tleft\n")
    assert spans(found) == [(1, 0, "left")]
    assert "no onset" in said(found)
    assert "lie outside" in said(found)


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("1\t5\tleft\n\\\t8\t12\n6\t10\tright\n", [(1, 4), (6, 4)], "read as start and end"),
        ("1.000000\t2.000000\ta\n4.000000\t5.000000\tb\n", [(1, 1), (4, 1)], "Audacity"),
        ("1\t1\tleft\n3\t3\tright\n", [(1, 0), (3, 0)], ""),
        ("0,4,left\n4,4,right\n", [(0, 4), (4, 4)], ""),
        ("2,4,left\n", [(2, 4)], "add the header"),
        ("250 0 1\n1500 0 2\n", [(1, 0), (6, 0)], "read as samples"),
    ],
)
def test_a_table_with_no_header_says_what_was_assumed(with_events, text, expected, warning):
    found = with_events(text)
    assert [span[:2] for span in spans(found)] == expected
    assert warning in said(found) if warning else not said(found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,duration,label\n1000,4000,left\n6000,4000,right\n", "lasts 12 s"),
        ("onset,duration,label\n1,4,left\nsoon,4,right\n", "Line 3"),
        ("start,end,label\n5,1,left\n", "Line 2"),
        ("onset,duration\n1,4\n", "Add a column, 'label'"),
        ("onset,duration,label\n", "no events"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(with_events, text, message):
    with pytest.raises(RecordingError, match=message):
        with_events(text)


@pytest.mark.parametrize(
    ("text", "labels", "warning"),
    [
        ("onset,duration,trial_type,value\n1,4,cue,1\n6,4,cue,2\n", ["cue"] * 2, "To use value"),
        ("onset,duration,file,hand\n1,4,a.png,L\n6,4,b.png,R\n", ["L", "R"], "read from hand"),
        ("start,span,label\n1,4,L\n6,4,R\n", ["L", "R"], "its column span"),
        ("Tmu\tCode\tTriNo\tComnt\n1000000\t1\t7\tL\n6000000\t1\t8\tR\n", ["L", "R"], ""),
        ("onset,trial_type,offset\n1,L,0.02\n6,R,0.03\n", ["L", "R"], "its column offset"),
        ("onset,trial_type,length,2024\n1,L,short,a\n6,R,long,b\n", ["L", "R"], ""),
        ("onset,duration,trial_type,position,name\n1,4,L,3,a\n6,4,R,4,b\n", ["L", "R"], ""),
        ("latency\ttype\n251\tL\n1501\tR\n", ["L", "R"], ""),
        ("1 left hand\n6 both feet\n", ["left hand", "both feet"], ""),
    ],
)
def test_a_column_that_may_have_been_meant_is_named(with_events, text, labels, warning):
    found = with_events(text)
    assert onsets(found) == list(zip((1, 6), labels, strict=True))
    assert warning in said(found) if warning else not said(found)


def test_onsets_that_fit_two_clocks_are_a_warning(tmp_path):
    table(tmp_path / "x", PLAIN | {"time": 3.5 + PLAIN["time"]})
    (tmp_path / "e").write_text("time,label\n4.5,1\n9.5,2\n")
    assert "clock begins at 3.5 s" in said(read(tmp_path / "x", events=tmp_path / "e"))


def test_one_late_onset_does_not_move_the_rest_to_another_clock(tmp_path):
    table(tmp_path / "x", PLAIN | {"time": 1 + PLAIN["time"]})
    (tmp_path / "e").write_text("".join(f"{at},go\n" for at in [*range(1, 12), 12.5]))
    assert onsets(read(tmp_path / "x", events=tmp_path / "e"))[0] == (1, "go")


def test_a_trigger_is_read_beside_annotations_with_its_labels(tmp_path):
    notes = [(0, 0, "1"), (1.004, 0, "1")]
    found = read(edf(tmp_path / "x.edf", named(SAMPLES) | {"Status": CODES}, annotations=notes))
    assert onsets(found) == [(0, "1"), (1.004, "1"), (6, "2")]


@pytest.mark.parametrize(
    ("name", "labels"), [("label", ["false", "true"]), ("attention", ["left", "right"])]
)
def test_classes_under_a_name_or_with_a_value_that_could_mean_something_else(
    tmp_path, name, labels
):
    found = read(table(tmp_path / "x", PLAIN | {name: np.repeat(labels, 1500)}))
    assert onsets(found) == list(zip((0, 6), labels, strict=True))


def test_values_that_seldom_change_but_are_no_codes_are_named(tmp_path):
    found = read(table(tmp_path / "x", PLAIN | {"freq": np.repeat([0, 7.5, 12], 1000)}))
    assert (found.events, "not read, in: freq" in said(found)) == ((), True)
