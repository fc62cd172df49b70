import gzip
import tracemalloc

import pytest

from mindreach.errors import RecordingError
from mindreach.recordings import formats
from recordings.made_files import edf, eeg, named, read, table


@pytest.mark.parametrize("before", [b"", b"time,C3\n" + b"0.004,1\n" * 500])
@pytest.mark.parametrize("filling", [b"1.5,", b"x", b"7"])
def test_an_endless_line_is_refused_in_little_memory(tmp_path, before, filling):
    (tmp_path / "x").write_bytes(before + filling * (30_000_000 // len(filling)))
    tracemalloc.start()
    try:
        with pytest.raises(RecordingError, match="over 100,000 characters"):
            read(tmp_path / "x")
        assert tracemalloc.get_traced_memory()[1] < 12e6
    finally:
        tracemalloc.stop()


def test_a_table_with_a_row_for_each_channel_is_told_apart(tmp_path):
    (tmp_path / "x").write_text("".join(",".join(map(str, row)) + "\n" for row in eeg(2000)))
    with pytest.raises(RecordingError, match="a row for each sample"):
        read(tmp_path / "x")


@pytest.mark.parametrize(
    ("at", "text", "message"),
    [
        (252, b"9999", "1024 is the most"),
        (256 + 4 * 216, b"9999999999999999", "records of over"),
        (244, b"0.000001", "which no EEG is"),
    ],
)
def test_an_edf_header_beyond_the_limits(tmp_path, at, text, message):
    raw = edf(tmp_path / "x.edf", named(eeg(500))).read_bytes()
    (tmp_path / "x.edf").write_bytes(raw[:at] + text + raw[at + len(text) :])
    with pytest.raises(RecordingError, match=message):
        read(tmp_path / "x.edf")


def test_a_compressed_file_is_held_to_the_limit_once_unzipped(tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MAX_BYTES", 10**6)
    (tmp_path / "x").write_bytes(gzip.compress(b"XDF:" + bytes(5 * 10**6)))
    with pytest.raises(RecordingError, match="is over"):
        read(tmp_path / "x")


def test_a_compressed_table_says_to_unzip_it(tmp_path):
    path = table(tmp_path / "x", named(eeg(50)))
    path.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(RecordingError, match="Unzip"):
        read(path)


def test_a_files_labels_reach_no_message_as_control_codes(tmp_path):
    path = table(tmp_path / "x", {"a\x1b[2J": ["1"] * 90, "b": ["2"] * 90})
    with pytest.raises(RecordingError, match=r"a\\x1b\[2J"):
        read(path)


def test_a_line_of_unusual_space_above_a_table_is_skipped(tmp_path):
    (tmp_path / "x").write_text(
        "\x0c\nC3 C4\n" + "".join(f"{n % 7}.5 {n % 5}.5\n" for n in range(99))
    )
    assert read(tmp_path / "x", sfreq=250).n_samples == 99


def test_a_header_alone_holds_no_samples(tmp_path):
    (tmp_path / "x").write_text("time,C3,Cz,marker\n")
    with pytest.raises(RecordingError, match="holds no samples"):
        read(tmp_path / "x")
