"""Files as the Cyton's firmware writes them: in blocks of 512 bytes, the last a footer."""

import numpy as np
import pytest

from mindreach.errors import RecordingError
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording

BLOCK = 512
COUNTS = np.random.default_rng(0).integers(-(2**20), 2**20, (200, 16))
MICROVOLTS = COUNTS.T * 4.5e6 / 24 / (2**23 - 1)


def rows(n_channels):
    """Every tenth has the accelerometer's three values too."""
    return "".join(
        ",".join([f"{n:02X}", *(f"{count % 2**24:06X}" for count in counts[:n_channels])])
        + ("\n" if n % 10 else ",FFB0,0E60,03B0\n")
        for n, counts in enumerate(COUNTS)
    )


def footer(rate, n_slow_writes=2):
    """Firmware before 3 gives no rate. Later firmware copies one title with its closing zero."""
    start = f"\n%SamplingFreq:\n{rate:05X}\n%Total time mS:\n\0" if rate else "\n%Total time mS:\n"
    text = (
        f"{start}000493E0\n%min Write time uS:\n000002F1\n%max Write time uS:\n0001A2B3\n"
        f"%Over:\n{n_slow_writes:08X}\n%block, uS\n"
    ) + "".join(f"{block * 7:08X},0001A2B3\n" for block in range(n_slow_writes))
    return text.ljust(BLOCK, "\0")


def saved(tmp_path, text):
    (tmp_path / "OBCI_01.TXT").write_bytes(text.encode("latin-1"))
    return tmp_path / "OBCI_01.TXT"


@pytest.mark.parametrize("n_channels", [8, 16])
@pytest.mark.parametrize("rate", [None, 250])
def test_a_full_file_is_read_wherever_its_last_row_is_cut(tmp_path, n_channels, rate):
    text = "%STOP AT\n00010C2B\n" + rows(n_channels)
    start = text.index("\n14,") + 1  # of a row with the accelerometer
    for end in range(start, text.index("\n", start) + 2):
        recording = read_recording(saved(tmp_path, text[:end] + footer(rate)))
        samples = recording.load()
        assert samples.shape[1] in (20, 21)
        np.testing.assert_allclose(samples, MICROVOLTS[:n_channels, : samples.shape[1]], atol=0.01)
        assert "cut off" not in " ".join(recording.warnings)


@pytest.mark.parametrize("n_slow_writes", [0, 20])
def test_the_footer_gives_the_rate(tmp_path, n_slow_writes):
    path = saved(tmp_path, rows(8)[: 8 * BLOCK] + footer(1000, n_slow_writes))
    recording = read_recording(path)
    assert recording.sfreq == 1000
    assert "gives no gain" in recording.warnings[0]
    overruled = read_recording(path, FileOptions(sfreq=250))
    assert overruled.sfreq == 250
    assert "states 1000 Hz" in overruled.warnings[1]


def test_a_rate_that_a_spreadsheet_changed_is_not_believed(tmp_path):
    text = rows(8)[: 8 * BLOCK] + footer(1000).replace("003E8", "3.00E+08")
    assert "assuming 250 Hz" in read_recording(saved(tmp_path, text)).warnings[0]


@pytest.mark.parametrize("erased", ["\0", "\xff"])
def test_a_file_that_was_stopped_early_ends_in_erased_blocks(tmp_path, erased):
    text = rows(8)[: 8 * BLOCK]
    samples = read_recording(saved(tmp_path, text + erased * 3_000_000)).load()
    np.testing.assert_allclose(samples, MICROVOLTS[:8, : text.count("\n")], atol=0.01)


def test_damage_before_the_last_row_is_still_refused(tmp_path):
    text = rows(8).replace("\n05,", "\n05,1.2E+07,") + footer(250)
    with pytest.raises(RecordingError, match="Line 6 of"):
        read_recording(saved(tmp_path, text))


def test_two_files_joined_are_not_taken_for_one(tmp_path):
    with pytest.raises(RecordingError, match="after the board's footer"):
        read_recording(saved(tmp_path, 2 * (rows(8) + footer(250))))
