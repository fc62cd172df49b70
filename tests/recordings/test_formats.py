import shutil

import numpy as np
import pytest

from mindreach.errors import MindreachError, RecordingError
from mindreach.recordings import formats
from mindreach.recordings.health import health_warnings
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Event

SAMPLES = np.random.default_rng(0).normal(4000, 30, (16, 1000)).round(2)


@pytest.mark.parametrize(
    ("name", "n_channels", "sfreq", "n_samples", "first", "warning"),
    [
        ("openbci_gui_v4_cyton.txt", 8, 250, 1000, 61379.36, None),
        ("openbci_gui_v4_ganglion.txt", 4, 200, 1000, 86.06, None),
        ("openbci_gui_v5_cyton_railed.txt", 8, 250, 1000, 0, "railed: EEG 5, EEG 7, EEG 8"),
        ("openbci_sd_card.TXT", 8, 250, 3282, 0, "assuming 250 Hz and a gain of 24"),
        ("brainflow_daisy_lossy.csv", 16, 125, 1000, 0, "lost about"),
        ("emotiv_epocplus.csv", 14, 128, 2025, 4261.92, None),
        ("openvibe_ssvep.gdf", 8, 256, 57024, 0, "implausibly small"),
    ],
)
def test_real_exports_by_content(
    data, tmp_path, name, n_channels, sfreq, n_samples, first, warning
):
    shutil.copy(data / "formats" / name, tmp_path / "x.dat")
    shutil.copy(data / "formats" / "emotiv_epocplus.marker.json", tmp_path / "x.marker.json")
    found = read_recording(tmp_path / "x.dat")
    assert (len(found.ch_names), found.sfreq) == (n_channels, sfreq)
    assert np.isfinite(found.load()[0]).sum() == n_samples == found.n_samples - found.lost_samples
    assert found.load()[0, 0] == pytest.approx(first, abs=0.05)
    warnings = " ".join([*found.warnings, *health_warnings(found)])
    assert warning in warnings if warning else not warnings


def test_a_garbled_counter_comes_to_the_time_that_the_stamps_span(data):
    found = read_recording(data / "formats" / "brainflow_daisy_lossy.csv")
    assert found.seconds == pytest.approx(10.2, abs=0.4)
    assert len(found.warnings) == 1


def test_emotivs_markers_take_their_labels_from_beside_it(data, tmp_path):
    path = data / "formats" / "emotiv_epocplus.csv"
    events = read_recording(path).events
    assert (len(events), events[1]) == (10, Event(216 / 128, 0, "1"))
    assert "numbered" in read_recording(shutil.copy(path, tmp_path / "alone.csv")).warnings[0]


def test_a_header_alone_holds_no_samples(data):
    with pytest.raises(RecordingError, match="no samples"):
        read_recording(data / "formats" / "openbci_gui_no_samples.txt")


def gui(count, sfreq, *, head=(), tail=lambda n: [], counter=lambda n: n % 256):
    rows = [[counter(n), *SAMPLES[:count, n], 0.04, 0.42, 0.2, *tail(n)] for n in range(1000)]
    return ["%OpenBCI Raw EEG Data", f"%Sample Rate = {sfreq} Hz", *head], rows


def brainflow(count, width, sfreq, counter):
    padding = [0.0] * (width - count - 3)
    return [], [
        [counter(n), *SAMPLES[:count, n], *padding, 1.7e9 + n / sfreq, 0] for n in range(1000)
    ]


def named(header, before):
    return [header], [[*before(n), *SAMPLES[:3, n]] for n in range(1000)]


EXPORTS = {
    "no timestamps": (8, 250, gui(8, 250)),
    "a clock only": (
        16,
        125,
        gui(16, 125, tail=lambda n: ["12:00:53.329"], counter=lambda n: 2 * n % 256),
    ),
    "epoch seconds": (
        4,
        200,
        gui(4, 200, tail=lambda n: [f"{1.7 + n / 2e11:.13f}E9"], counter=lambda n: n % 201),
    ),
    "zeros for names": (
        8,
        250,
        gui(8, 250, head=[[0] * 13], tail=lambda n: [1557936053329 + 4 * n]),
    ),
    "brainflow ganglion": (4, 200, brainflow(4, 15, 200, lambda n: n // 2 % 100)),
    "brainflow cyton": (8, 250, brainflow(8, 24, 250, lambda n: n % 256)),
    "brainflow daisy": (16, 125, brainflow(16, 32, 125, lambda n: 2 * n % 256)),
    "emotiv resaved": (
        3,
        128,
        named(
            ["Timestamp", "EEG.Counter", "EEG.Interpolated", "EEG.AF3", "EEG.F7", "EEG.F3"],
            lambda n: [1598857035 + (n + 70) // 128, n % 128, 0],
        ),
    ),
    "plain": (3, 160, named(["time", "C3", "Cz", "C4"], lambda n: [round(n / 160, 4)])),
    "milliseconds": (3, 250, named(["Time (ms)", "c3", "CZ", "C4 (uV)"], lambda n: [4 * n])),
}


def saved(export, path, random=None):
    """With ``random``, as some spreadsheet on some system would save it."""
    head, rows = export
    delimiter, comma, ending, encoding = ",", False, "\n", "utf-8"
    if random:
        delimiter, comma = [(",", False), (";", True), ("\t", False), ("\t", True)][
            random.integers(4)
        ]
        ending = random.choice(["\n", "\r\n", "\r"])
        encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        head = [*["Café recording"] * random.integers(2), *head]

    def line(row):
        if isinstance(row, str):
            return row
        return delimiter.join(
            str(x).replace(".", ",") if comma and str(x)[0].isdigit() else str(x) for x in row
        )

    lines = [line(row) for row in (*head, *rows)]
    if random:
        lines.insert(random.integers(len(lines)), delimiter * 5)
        lines = [text.upper() for text in lines] if random.integers(2) else lines
    path.write_bytes((ending.join(lines) + ending).encode(encoding))
    return path


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("seed", [None, *range(6)])
def test_ordinary_exports_read_the_same_however_saved(tmp_path, name, seed):
    count, sfreq, export = EXPORTS[name]
    random = None if seed is None else np.random.default_rng([seed, len(name)])
    found = read_recording(saved(export, tmp_path / "x", random))
    assert (found.sfreq, found.warnings) == (sfreq, ())
    np.testing.assert_array_equal(found.load(), SAMPLES[:count])


def test_lost_packets_keep_their_time(tmp_path):
    head, rows = EXPORTS["brainflow cyton"][2]
    rows[600] = [*rows[600][:-1], 7]
    found = read_recording(saved((head, rows[:250] + rows[262:]), tmp_path / "x"))
    assert np.flatnonzero(np.isnan(found.load()[0])).tolist() == list(range(250, 262))
    assert found.events == (Event(2.4, 0, "7"),)


@pytest.mark.parametrize(
    "name", ["brainflow cyton", "brainflow ganglion", "brainflow daisy", "plain"]
)
@pytest.mark.parametrize("n_lost", [200, 300])
def test_a_dropout_of_a_counters_turn_or_more_is_timed(tmp_path, name, n_lost):
    _, sfreq, (head, rows) = EXPORTS[name]
    found = read_recording(saved((head, rows[:400] + rows[400 + n_lost :]), tmp_path / "x"))
    assert found.sfreq == sfreq
    assert found.lost_samples == pytest.approx(n_lost, abs=2)


def test_a_title_of_numbers_a_units_row_and_a_padded_last_row(tmp_path):
    head, rows = EXPORTS["plain"][2]
    export = ["Patient,12", *head, "s,mV,mV,mV"], [*rows[:-1], "6.2437,4000,,"]
    found = read_recording(saved(export, tmp_path / "x"))
    np.testing.assert_allclose(found.load(), 1000 * SAMPLES[:3, :-1])


def test_a_cut_off_last_row_is_left_out(tmp_path):
    path = saved(EXPORTS["no timestamps"][2], tmp_path / "x")
    path.write_bytes(path.read_bytes()[:-20])
    assert read_recording(path).n_samples == 999


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C3,C4\n1,2\n3,4\n", "--sfreq"),
        ("time,C3,C4\n0,1,2\n0.004,NaN,4\n", "Line 3 .* C3 is NaN"),
        ("time,C3,C4\n0,1,2\n0.004,,4\n", "Line 3 .* C3 is empty"),
        ("time,C3,C4\n0,1,2\n#VALUE!,3,4\n", "Line 3"),
        ("time,C3\n0,1\n1,2\n2,3\n3,4\n", "--sfreq"),
        ("1,2,3\n4,5,6\n", "no names"),
        ("date,price,count\n1,2,3\n", "no EEG columns"),
        ("Dear all,\nthis is a letter.\n", "not an EEG recording"),
        ("C3;C4\n1.234;5,678\n", "two ways"),
    ],
)
def test_what_cannot_be_known_is_not_guessed(tmp_path, text, message):
    (tmp_path / "x").write_text(text)
    with pytest.raises(RecordingError, match=message):
        read_recording(tmp_path / "x")


def test_flags_supply_names_rate_and_events(tmp_path):
    np.savetxt(tmp_path / "x", SAMPLES[:2].T, delimiter=",")
    (tmp_path / "e").write_text("trial_type;onset;duration\nleft;0,5;4\n", encoding="utf-16")
    found = read_recording(tmp_path / "x", FileOptions(("C3", "C4"), 200, tmp_path / "e", scale=2))
    assert (found.ch_names, found.sfreq, found.events) == (
        ("C3", "C4"),
        200,
        (Event(0.5, 4, "left"),),
    )
    np.testing.assert_allclose(found.load(), 2 * SAMPLES[:2])


def test_a_label_column_gives_trials(tmp_path):
    export = named(
        ["time", "label", "C3", "Cz", "C4"], lambda n: [n / 250, "left" * (250 <= n < 750)]
    )
    assert read_recording(saved(export, tmp_path / "x")).events == (Event(1, 2, "left"),)


def test_an_sd_cards_counts_are_signed_and_scaled(tmp_path):
    row = ",7FFFFF,FFFFFF" + ",000000" * 6
    (tmp_path / "x").write_text(f"%START AT\n000123AB\n00{row},FFB0,0E60,03B0\n01{row}\n02,7FF")
    np.testing.assert_allclose(
        read_recording(tmp_path / "x").load()[:2, 1], [187_500, -0.0224], atol=1e-4
    )


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "x").open("wb") as file:
        file.truncate(formats.MAX_BYTES + 1)
    with pytest.raises(RecordingError, match="over 2 GB"):
        read_recording(tmp_path / "x")


@pytest.mark.parametrize("name", EXPORTS)
def test_any_damage_is_read_or_refused_cleanly(tmp_path, name):
    head, rows = EXPORTS[name][2]
    raw, random = saved((head, rows[:40]), tmp_path / "x").read_bytes(), np.random.default_rng(1)
    for _ in range(25):
        at, junk = (
            random.integers(len(raw)),
            bytes(random.choice(list(b',;\n"\0e-9%\xff'), 3).tolist()),
        )
        (tmp_path / "x").write_bytes(raw[:at] + junk + raw[at + random.choice([0, 30, 9999]) :])
        try:
            found = read_recording(tmp_path / "x")
        except MindreachError as error:
            assert "\n" not in str(error)
        else:
            assert found.load().shape == (len(found.ch_names), found.n_samples)
