import mne
import numpy as np
import pyedflib
import pytest

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings.health import health_warnings
from mindreach.recordings.reader import read_recording
from mindreach.signal.montage import PRESETS
from support import CYTON, recording


def test_physionet_reads_as_in_mne(data):
    path = data / "formats" / "physionet_original_S001R04.edf"
    ours, theirs = read_recording(path), mne.io.read_raw_edf(path, verbose="error")
    assert (ours.sfreq, len(ours.ch_names), ours.ch_names[0]) == (160, 64, "FC5")
    np.testing.assert_allclose(ours.load(), theirs.get_data() * 1e6, atol=1e-6)
    assert [e.label for e in ours.events] == list(theirs.annotations.description)
    np.testing.assert_allclose([e.onset for e in ours.events], theirs.annotations.onset)


def test_emotivs_other_signals_are_not_eeg(data):
    found = read_recording(data / "formats" / "emotiv_epocx.edf")
    assert (found.electrodes(), found.sfreq, found.seconds) == (PRESETS["emotiv"], 128, 55)


def test_a_cut_file_gives_its_whole_seconds_and_a_warning(data):
    found = read_recording(data / "formats" / "openbci_truncated.bdf")
    assert found.load().shape == (4, 12 * 200)
    assert "cut short" in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "cause"), [("emotiv_motion_only.edf", "no EEG"), ("mixed_rates.bdf", "mixes sampling")]
)
def test_refusals(data, name, cause):
    with pytest.raises(RecordingError, match=cause):
        read_recording(data / "formats" / name)


def test_what_is_written_opens_everywhere(files):
    path, original = files / "first.bdf", recording()
    np.testing.assert_allclose(read_recording(path).load(), original.load(), atol=0.03)
    assert read_recording(path).events == original.events
    assert mne.io.read_raw_bdf(path, verbose="error").ch_names == list(CYTON)
    with pyedflib.EdfReader(str(path)) as reader:
        np.testing.assert_allclose(reader.readSignal(2), original.load()[2], atol=0.03)
        assert len(reader.readAnnotations()[0]) == len(original.events)
    assert path.stat().st_mode & 0o777 == 0o600


def patched(files, tmp_path, at, text):
    raw = bytearray((files / "first.bdf").read_bytes())
    raw[at : at + len(text)] = text
    (tmp_path / "patched").write_bytes(raw)
    return tmp_path / "patched"


LABELS, UNITS, MINIMA = 256, 256 + 9 * 96, 256 + 9 * 104


@pytest.mark.parametrize(("unit", "factor"), [(b"mV", 1e3), (b"\xb5V", 1), ("µV".encode(), 1)])
def test_units(files, tmp_path, unit, factor):
    found = read_recording(patched(files, tmp_path, UNITS, unit))
    np.testing.assert_allclose(found.load()[0] / factor, recording().load()[0], atol=0.03)
    assert not found.warnings


def test_nan_in_the_header(files, tmp_path):
    with pytest.raises(RecordingError, match="FC3 is NaN"):
        read_recording(patched(files, tmp_path, MINIMA, b"nan     "))


def test_an_unknown_electrode_is_left_out_by_name(files, tmp_path):
    found = read_recording(patched(files, tmp_path, LABELS, b"Foo"))
    assert found.electrodes() == CYTON[1:]
    assert "left out: Foo" in health_warnings(found)[0]


def test_any_damaged_header_is_read_or_refused_cleanly(files, tmp_path):
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(300):
        path = patched(
            files,
            tmp_path,
            random.integers(2560),
            bytes(random.choice(list(b"0-9. e\0\xff"), 3).tolist()),
        )
        try:
            found = read_recording(path)
            assert found.load().shape == (len(found.ch_names), found.n_samples)
            outcomes.add("read")
        except MindreachError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
