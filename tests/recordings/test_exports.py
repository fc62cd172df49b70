"""Tables laid out as other headsets' programs write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from mindreach.errors import RecordingError
from mindreach.signal.montage import PRESETS
from recordings.made_files import NAMES, edf, eeg, named, onsets, pulses, read, said, table

N = 1500
SAMPLES = eeg(N, 14)
SECONDS = np.arange(N) / 250
MUSE = ("TP9", "AF7", "AF8", "TP10")


def unicorn(counter=None, valid=None):
    motion = [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
    return {
        **named(SAMPLES[:8], [f"EEG {n}" for n in range(1, 9)]),
        **named(SAMPLES[8:] / 20, motion),
        "Battery Level": [86.7] * N,
        "Counter": 1 + np.arange(N) if counter is None else counter,
        "Validation Indicator": [1] * N if valid is None else valid,
    }


@pytest.mark.parametrize("header", [True, False])
def test_a_unicorn(tmp_path, header):
    path = table(tmp_path / "x", unicorn(np.r_[1:701, 711 : N + 11]), header=header)
    found = read(path, ch_names=PRESETS["all-round"], sfreq=250)
    assert (found.ch_names, found.lost_samples, found.events) == (PRESETS["all-round"], 10, ())
    np.testing.assert_array_equal(found.load()[:, :700], SAMPLES[:8, :700])
    assert ("Columns 1, 2, 3, 4, 5, 6, 7, 8 are taken" in said(found)) is not header


def test_a_unicorns_rate_is_assumed_and_its_invalid_samples_are_not_used(tmp_path):
    columns = unicorn(valid=1 - pulses(N, {50: 1}, 3)) | {"DT": [4.0] * N}
    found = read(table(tmp_path / "x", columns | {"STATUS": pulses(N, {250: 3})}))
    assert (found.sfreq, len(found.ch_names), onsets(found)) == (250, 8, [(1, "3")])
    assert np.flatnonzero(np.isnan(found.load()[0])).tolist() == [50, 51, 52]
    assert "assuming 250 Hz" in said(found)


def test_a_bare_table_says_which_columns_look_like_signals(tmp_path):
    columns = [("", np.arange(N) % 256), *(("", row) for row in SAMPLES[:4]), ("", 1.7e9 + SECONDS)]
    path = table(
        tmp_path / "x", [*columns, ("", pulses(N, {500: 2}))], header=False, delimiter="\t"
    )
    with pytest.raises(RecordingError, match="Columns 2, 3, 4, 5 look like signals"):
        read(path)
    found = read(path, ch_names=MUSE)
    assert (found.sfreq, onsets(found)) == (250, [(2, "2")])
    np.testing.assert_array_equal(found.load(), SAMPLES[:4])


def test_mind_monitor(tmp_path):
    bands = [f"{band}_{site}" for band in ("Delta", "Alpha") for site in MUSE]
    names = [*bands, *(f"RAW_{site}" for site in MUSE), "AUX_RIGHT", "Gyro_X", "HeadBandOn"]
    names += [*(f"HSI_{site}" for site in MUSE), "Battery", "Elements"]
    start, lines = datetime(2026, 1, 1, 12), [",".join(["TimeStamp", *names])]
    events = {0: "/muse/event/connected Muse-1", 512: "/Marker/1", 700: "/muse/elements/blink"}
    for n in range(N):
        stamp = (start + timedelta(seconds=n // 12 * 12 / 256 + n % 12 * 1e-4)).isoformat(
            " ", "milliseconds"
        )
        if n in events:
            lines.append(stamp + "," * len(names) + events[n])
        cells = [*SAMPLES[4:12, n // 26], *SAMPLES[:4, n], 700.1, 0.5, 1, 1, 1, 2, 1, 85.0]
        lines.append(",".join([stamp, *map(str, cells)]))
    (tmp_path / "x").write_text("\n".join(lines) + "\n")
    for found in (read(tmp_path / "x"), read(tmp_path / "x", ch_names=MUSE, sfreq=256)):
        assert (found.sfreq, found.ch_names, said(found)) == (256, MUSE, "")
        assert [(round(e.onset * 256), e.label) for e in found.events] == list(events.items())
        np.testing.assert_array_equal(found.load(), SAMPLES[:4])


def muse_lsl():
    stamps = (1.7e9 + np.arange(N) / 256).round(3)
    return {"timestamps": stamps, **named(SAMPLES[:4], MUSE), "Right AUX": SAMPLES[4]}


def test_muse_lsl(tmp_path):
    found = read(table(tmp_path / "x", muse_lsl() | {"Marker0": pulses(N, {256: 1, 1280: 2})}))
    assert (found.sfreq, found.ch_names, said(found)) == (256, MUSE, "")
    assert onsets(found) == [(1, "1"), (5, "2")]


@pytest.mark.parametrize("first", [12, 1000])
def test_a_column_that_begins_late_and_has_no_name(tmp_path, first):
    header, *lines = table(tmp_path / "x", muse_lsl()).read_text().splitlines()
    lines[first:] = [f"{line},{2 * (n == 1280)}" for n, line in enumerate(lines[first:], first)]
    (tmp_path / "x").write_text("\n".join([header, *lines]))
    found = read(tmp_path / "x")
    assert (found.ch_names, onsets(found)) == (MUSE, [(5, "2")])
    assert "extra column that looks like events, column 7" in said(found)


def test_openvibe_with_several_events_in_a_cell(tmp_path):
    ids, dates, lengths = ([""] * N for _ in range(3))
    ids[256], dates[256], lengths[256] = "768:769", "1.0:1.1", "0:4"
    columns = {"Time:250Hz": SECONDS, "Epoch": np.arange(N) // 512, **named(SAMPLES[:3])}
    found = read(
        table(
            tmp_path / "x",
            columns | {"Event Id": ids, "Event Date": dates, "Event Duration": lengths},
        )
    )
    assert (found.sfreq, found.ch_names, said(found)) == (250, NAMES, "")
    assert [(e.onset, e.duration, e.label) for e in found.events] == [
        (1, 0, "768"),
        (1.1, 4, "769"),
    ]


def test_openvibe_1_gives_its_rate_in_the_first_row(tmp_path):
    columns = {"Time (s)": np.arange(N) / 240, **named(SAMPLES[:3])}
    path = table(tmp_path / "x", columns | {"Sampling Rate": [240] + [""] * (N - 1)}, delimiter=";")
    path.write_text(path.read_text().replace(";\n", "\n"))
    found = read(path)
    assert (found.sfreq, found.ch_names, found.events, said(found)) == (240, NAMES, (), "")


def test_emotivs_testbench_lists_its_columns_in_its_title(tmp_path):
    columns = {"COUNTER": np.r_[:300, 304 : N + 4] % 129, "INTERPOLATED": [0] * N}
    columns |= named(SAMPLES + 4200, PRESETS["emotiv"]) | {"GYROX": [1650] * N}
    columns |= {"MARKER": pulses(N, {128: 5}), "SYNC": np.arange(N) // 200 % 2, "CQ_AF3": [4] * N}
    title = f"title:a, sampling:128, subject:b, labels:{' '.join(columns)}, chan:21, units:emotiv\n"
    found = read(table(tmp_path / "x", columns, title, header=False))
    assert (found.sfreq, found.ch_names, found.lost_samples) == (128, PRESETS["emotiv"], 4)
    assert onsets(found) == [(1, "5")]


def test_an_old_openbci_file_has_its_trigger_in_a_spare_column_and_only_a_clock(tmp_path):
    start = datetime(2016, 5, 1, 9)
    times = [start + timedelta(seconds=s) for s in SECONDS + 10.24 * (SECONDS >= 4)]
    columns = [np.arange(N) % 256, *SAMPLES[:8], pulses(N, {500: 1}, 20), [0] * N, [0] * N]
    columns.append([time.strftime("%H:%M:%S.%f")[:-3] for time in times])
    title = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n"
    found = read(table(tmp_path / "x", [("", c) for c in columns], title, False, ", "))
    assert (len(found.ch_names), found.lost_samples, onsets(found)) == (8, 2560, [(2, "1")])


@pytest.mark.parametrize("header", ["# time,C3,Cz,C4", '"time","C3","Cz","C4"', ",time,C3,Cz,C4"])
def test_as_numpy_r_and_pandas_save_a_table(tmp_path, header):
    columns = {"time": SECONDS, **named(SAMPLES[:3])}
    numbers = {} if header.startswith("#") else {"": np.arange(N) + header.startswith('"')}
    found = read(table(tmp_path / "x", numbers | columns, header + "\n", header=False))
    assert (found.sfreq, found.ch_names, said(found)) == (250, NAMES, "")
    np.testing.assert_array_equal(found.load(), SAMPLES[:3])


def test_markers_and_units_in_a_windows_code_page(tmp_path):
    columns = {"time": SECONDS, "C3 (µV)": SAMPLES[0], "C4_mV": SAMPLES[1] / 1000}
    path = table(tmp_path / "x", columns | {"label": [""] * 250 + ["Füße"] * (N - 250)})
    path.write_bytes(path.read_text().encode("cp1252"))
    found = read(path)
    assert onsets(found) == [(1, "Füße")]
    np.testing.assert_allclose(found.load(), SAMPLES[:2])


def test_a_spreadsheets_dates_and_its_row_of_totals(tmp_path):
    stamps = [f"01.03.2026 12:00:{second:06.3f}" for second in SECONDS[:50]]
    path = table(
        tmp_path / "x", {"TimeStamp": stamps, **named(SAMPLES[:3, :50]), "note": [""] * 50}
    )
    path.write_text(path.read_text() + "01.03.2026 12:00:00.200,,,,end\n")
    assert (read(path).sfreq, read(path).n_samples) == (250, 50)
    path.write_text(path.read_text() + "Total,1,2,3,\n")
    with pytest.raises(RecordingError, match="time is 'Total'"):
        read(path)


def test_a_cytons_button_is_read_beside_its_accelerometer(tmp_path):
    columns = {"Sample Index": np.arange(1000) % 256}
    columns |= {f"EXG Channel {at}": row for at, row in enumerate(eeg(1000, 8))}
    columns |= {"Accel Channel 0": [0.5] * 1000, "Not Used": np.arange(1000) // 10 * 7 % 256}
    columns |= {"Digital Channel 3 (D17)": pulses(1000, {500: 1}, 20)}
    found = read(table(tmp_path / "x", columns, "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"))
    assert onsets(found) == [(2, "1")]


def test_an_array_saved_by_pandas_with_its_index(tmp_path):
    samples = eeg(1000, 4)
    columns = {"": np.arange(1000), **dict(enumerate([*samples, 1.7e9 + np.arange(1000) / 250]))}
    found = read(table(tmp_path / "x", columns), ch_names=("C3", "C4", "O1", "O2"))
    np.testing.assert_array_equal(found.load(), samples)


@pytest.mark.parametrize(
    ("factors", "advice"),
    [([45, 45, 45], "0.02235 for a Cyton"), ([1, 1, 1000], "than the rest: C4"), ([1, 2, 9], "")],
)
def test_counts_and_one_channel_in_another_unit_are_pointed_out(tmp_path, factors, advice):
    samples = np.rint(eeg(1000) / 2 * np.c_[factors])
    found = read(table(tmp_path / "x", named(samples)), sfreq=250)
    assert advice in said(found) if advice else not said(found)


def test_an_electrodes_own_name_wins_over_another_view_of_it(tmp_path):
    samples = eeg(1000)
    others = {"C3_raw": 2 * samples[0], "C3-Cz": samples[0], "C4-Cz": samples[2]}
    found = read(table(tmp_path / "x", others | named(samples)), sfreq=250)
    np.testing.assert_array_equal(found.load(), samples)


def test_an_inverted_signal_is_not_railed(tmp_path):
    assert not said(read(edf(tmp_path / "x.edf", named(eeg(1000))), scale=-1))
