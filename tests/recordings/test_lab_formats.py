import gzip
import shutil

import mne
import numpy as np
import pybv
import pytest
import scipy.io

from mindreach.errors import RecordingError
from recordings.made_files import NAMES, eeg, onsets, pulses, read, said, stream, xdf

N = 3000
SAMPLES = eeg(N)
STAMPS = 50 + np.arange(N) / 250
CODES = pulses(N, {250: 1, 1500: 2}, 5)
BOTH = [(1, "1"), (6, "2")]
EEG = stream("EEG", 250, STAMPS, SAMPLES.T, NAMES)


def raw(annotations=(), more=()):
    names, kinds, rows = zip(
        *[*zip(NAMES, ["eeg"] * 3, SAMPLES * 1e-6, strict=True), *more], strict=True
    )
    info = mne.create_info(list(names), 250, list(kinds))
    made = mne.io.RawArray(np.array(rows), info, first_samp=500, verbose="error")
    return (
        made.set_annotations(mne.Annotations(*zip(*annotations, strict=True)))
        if annotations
        else made
    )


def brainvision(folder):
    events = np.array([[250, 1], [2000, 2]])
    pybv.write_brainvision(
        data=SAMPLES * 1e-6, sfreq=250, ch_names=list(NAMES), fname_base="x", folder_out=folder,
        events=events,
    )  # fmt: skip
    return folder / "x.vhdr"


@pytest.mark.parametrize(
    "name", ["x_raw.fif", "x_raw.fif.gz", "x.set", "x.vhdr", "x.xdf", "x.xdfz"]
)
@pytest.mark.parametrize("renamed", [False, True])
def test_each_is_known_by_its_content(tmp_path, name, renamed):
    path, made = tmp_path / name, raw([(1, 0, "left")])
    if ".fif" in name:
        made.save(path, verbose="error")
    elif name == "x.set":
        mne.export.export_raw(path, made, verbose="error")
    elif name == "x.vhdr":
        brainvision(tmp_path)
    else:
        content = xdf(path, EEG, stream("Markers", 0, [51], [["left"]])).read_bytes()
        path.write_bytes(gzip.compress(content) if name.endswith("z") else content)
    found = read(path.rename(tmp_path / "DAY 1.DAT") if renamed else path)
    assert (found.ch_names, found.sfreq, found.events[0].onset, said(found)) == (NAMES, 250, 1, "")
    np.testing.assert_allclose(found.load(), SAMPLES, atol=0.01)


@pytest.mark.parametrize(
    "channel",
    [("STI 014", "stim", CODES), ("buttons", "stim", CODES), ("trigger", "eeg", CODES * 1e-6)],
)
def test_a_stim_channel(tmp_path, channel):
    raw(more=[channel, ("EOG", "eog", SAMPLES[0] * 1e-6)]).save(
        tmp_path / "x_raw.fif", verbose="error"
    )
    found = read(tmp_path / "x_raw.fif")
    assert (found.ch_names, onsets(found), said(found)) == (NAMES, BOTH, "")
    assert onsets(read(tmp_path / "x_raw.fif", sfreq=125)) == [(2, "1"), (12, "2")]


def test_a_fifs_skips_are_gaps_and_its_joins_are_named(tmp_path):
    raw([(2, 1, "BAD_ACQ_SKIP"), (8, 0, "EDGE boundary")]).save(
        tmp_path / "x_raw.fif", verbose="error"
    )
    found = read(tmp_path / "x_raw.fif")
    assert np.flatnonzero(np.isnan(found.load()[0])).tolist() == list(range(500, 750))
    assert "joined 1 times, first at 8 s" in said(found)


@pytest.mark.parametrize("label", ["boundary", "-99"])
def test_what_eeglab_cut_out_is_a_gap(tmp_path, label):
    made = raw([(3.998, 2, label), (6, 0, "left")])
    mne.export.export_raw(tmp_path / "x.set", made, verbose="error")
    found = read(tmp_path / "x.set")
    assert np.flatnonzero(np.isnan(found.load()[0])).tolist() == list(range(1000, 1500))
    assert onsets(found)[-1] == (8, "left")


def test_a_matlab_file_is_named_as_one(tmp_path):
    scipy.io.savemat(tmp_path / "x.mat", {"y": SAMPLES})
    with pytest.raises(RecordingError, match="MATLAB file, but not an EEGLAB set"):
        read(tmp_path / "x.mat")
    scipy.io.savemat(tmp_path / "x.set", {"EEG": {"data": SAMPLES}})
    with pytest.raises(RecordingError, match="looks like EEGLAB"):
        read(tmp_path / "x.set")


def test_a_renamed_brainvision_set_and_one_with_parts_missing(tmp_path):
    brainvision(tmp_path)
    for end in ("vhdr", "eeg", "vmrk"):
        (tmp_path / f"x.{end}").rename(tmp_path / f"Día 2.{end.upper() if end == 'eeg' else end}")
    header = tmp_path / "Día 2.vhdr"
    assert ([onset for onset, _ in onsets(read(header))], said(read(header))) == ([1, 8], "")
    with pytest.raises(RecordingError, match=r"Give .*2\.vhdr instead"):
        read(tmp_path / "Día 2.EEG")
    shutil.copy(tmp_path / "Día 2.EEG", tmp_path / "x.eeg")
    assert "names x.eeg" in said(read(header))
    (tmp_path / "Día 2.vmrk").unlink()
    assert "vmrk, which is not beside it" in said(read(header))
    for path in ("x.eeg", "Día 2.EEG"):
        (tmp_path / path).unlink()
    with pytest.raises(RecordingError, match="all three files"):
        read(header)


def test_a_brainvision_pause_is_timed_by_its_segments(tmp_path):
    header = brainvision(tmp_path)
    with (tmp_path / "x.vmrk").open("a") as file:
        file.write("Mk8=New Segment,,1,1,0,20260101120000000000\n")
        file.write("Mk9=New Segment,,1001,1,0,20260101120034000000\n")
    (tmp_path / "e").write_text("onset,duration,label\n8,0,left\n")
    found = read(header)
    assert (found.seconds, onsets(found)[-1][0]) == (42, 38)
    assert "gap of 30 s at 4 s" in said(found)
    assert "closed up" not in said(found)
    assert onsets(read(header, events=tmp_path / "e")) == [(38, "left")]


@pytest.mark.parametrize("chunk", [1, 10, 50])
def test_a_stream_whose_stated_rate_is_wrong(tmp_path, chunk):
    rows = np.arange(N)
    stamps = 50 + rows // chunk * chunk / 125 + rows % chunk / 250
    path = xdf(tmp_path / "x", stream("EEG", 250, stamps, SAMPLES.T, NAMES))
    assert (read(path).sfreq, read(path).seconds, read(path, sfreq=250).seconds) == (125, 24, 12)
    assert "states 250 Hz" in said(read(path))


def test_a_streams_dropout_is_a_gap_and_markers_stay_with_their_samples(tmp_path):
    kept = np.r_[:500, 1250:N]
    stamps = 50 + kept / 251  # a clock that drifts
    markers = stream("Markers", 0, 50 + np.array([250, 1500]) / 251, [["1"], ["2"]])
    found = read(xdf(tmp_path / "x", stream("EEG", 250, stamps, SAMPLES.T[kept], NAMES), markers))
    assert (found.sfreq, found.lost_samples, onsets(found)) == (250, 750, BOTH)


@pytest.mark.parametrize(
    "streams",
    [
        [EEG, stream("Markers", 0, [51, 56], [[1.0], [2.0]])],
        [EEG, stream("Markers", 0, [51, 56], [["1.0"], ["2.0"]])],
        [EEG, stream("Psychopy", 100, [51, 56], [["1"], ["2"]])],
        [EEG, stream("Emotiv", 0, [51, 56], [[1.7e9 + 0.5, 1], [1.7e9 + 5.5, 2]])],
        [EEG, stream("Trigger", 250, STAMPS, CODES[:, None])],
        [EEG, stream("Aux", 250, STAMPS, np.c_[SAMPLES[0], CODES], ["light", "TTL"])],
        [stream("eeg", 0, STAMPS, np.c_[SAMPLES.T, CODES], [*NAMES, "Markers"])],
        [
            stream("Gaze", 0, STAMPS[::9], SAMPLES.T[::9]),
            stream("ExG", 250, STAMPS, np.c_[SAMPLES.T, CODES], [*NAMES, "STIM"]),
        ],
    ],
)
def test_markers_however_named_typed_or_clocked(tmp_path, streams):
    found = read(xdf(tmp_path / "x", *streams))
    assert (found.ch_names, found.sfreq, onsets(found), said(found)) == (NAMES, 250, BOTH, "")


def test_markers_on_another_clock_are_named_as_unread(tmp_path):
    markers = stream("Markers", 0, [1.7e9, 1.7e9 + 5], [["1"], ["2"]], name="cues")
    found = read(xdf(tmp_path / "x", EEG, markers))
    assert not found.events
    assert "2 markers of the stream cues" in said(found)


def test_a_cut_off_xdf_says_so(tmp_path):
    path = xdf(tmp_path / "x", EEG, stream("Markers", 0, [51, 56], [["left"], ["right"]]))
    path.write_bytes(path.read_bytes()[:-12])
    assert "damaged or cut off" in said(read(path))


@pytest.mark.parametrize(("unit", "factor"), [("volts", 1e6), ("mV", 1e3), ("-9", 1e-3), ("", 1)])
def test_a_streams_unit(tmp_path, unit, factor):
    path = xdf(tmp_path / "x", stream("EEG", 250, STAMPS, SAMPLES.T / factor, NAMES, unit=unit))
    np.testing.assert_allclose(read(path).load(), SAMPLES)


def test_a_marker_that_is_sent_twice_in_a_stream_with_a_stated_rate(tmp_path):
    found = read(xdf(tmp_path / "x", EEG, stream("Markers", 250, [51, 56], [[1], [1]])))
    assert onsets(found) == [(1, "1"), (6, "1")]


def test_a_stream_of_codes_under_any_name_is_read_or_named(tmp_path):
    codes = stream("misc", 250, STAMPS, CODES[:, None], name="arduino")
    found = read(xdf(tmp_path / "x", EEG, codes))
    assert (onsets(found), "arduino, and it was read" in said(found)) == (BOTH, True)
    path = xdf(tmp_path / "x", codes, EEG, stream("Markers", 0, [53], [["left"]]))
    assert onsets(read(path)) == [(3, "left")]
    assert "arduino, and it was not read" in said(read(path))
    assert onsets(read(path, markers=("arduino",))) == BOTH


def test_a_stream_that_was_started_again_is_one_with_a_gap(tmp_path):
    halves = (slice(1000), slice(2000, N))
    streams = [stream("EEG", 250, STAMPS[half], SAMPLES.T[half], NAMES) for half in halves]
    found = read(xdf(tmp_path / "x", *streams))
    assert (found.seconds, found.lost_samples) == (12, 1000)
    np.testing.assert_allclose(found.load()[:, 2000:], SAMPLES[:, 2000:])


def test_an_epoched_set_is_named_as_one(tmp_path):
    epochs = mne.make_fixed_length_epochs(raw(), 2, preload=True, verbose="error")
    mne.export.export_epochs(tmp_path / "x.set", epochs, verbose="error")
    with pytest.raises(RecordingError, match="cut into epochs"):
        read(tmp_path / "x.set")


@pytest.mark.parametrize(
    "markers",
    [
        stream("SSVEP", 0, [51, 56], [[7.5], [12.0]]),
        stream("Markers", 0, [51, 56], [[7.5, 1], [12.0, 2]]),
        stream("Markers", 0, [51, 56], [["7.5", ""], ["", "12"]]),
    ],
)
def test_markers_that_are_fractions_or_in_either_channel(tmp_path, markers):
    assert onsets(read(xdf(tmp_path / "x", EEG, markers))) == [(1, "7.5"), (6, "12")]
