from datetime import datetime, timedelta

import numpy as np
import pytest

from mindreach.errors import RecordingError
from mindreach.recordings.downsample import downsampled
from mindreach.recordings.recording import Recording
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import RowClocks, place_rows
from mindreach.recordings.timing.stamps import in_seconds
from mindreach.recordings.timing.timeline import Timeline
from recordings.made_files import NAMES, edf, eeg, named, onsets, pulses, read, retimed, said, table

SAMPLES = eeg(3000)
SECONDS = np.arange(3000) / 250


def arrivals(kind, taken, sfreq, random):
    """Stamps as a computer gives them, for the samples ``taken`` by an amplifier's own clock."""
    true = taken / (sfreq * (1 + random.uniform(-1e-3, 1e-3)))
    if kind == "milliseconds":
        return true.round(3)
    if kind == "windows clock":
        return np.ceil(true * 64) / 64
    if kind == "jitter":
        return true + random.normal(0, 0.002, len(true))
    if kind == "whole seconds":
        return np.floor(true + 0.4)
    size = {"bluetooth": 12, "half seconds": sfreq // 2, "lsl chunks": 32}[kind]
    burst = taken // size
    sent = (np.arange(burst[-1] + 1) + 1) * size * true[-1] / taken[-1]
    heard = np.maximum.accumulate(sent + random.exponential(0.006, len(sent)))
    if kind == "lsl chunks":
        return heard[burst] - (size - taken % size) / sfreq
    return heard[burst] + taken % size * 2e-5


KINDS = (
    "milliseconds", "windows clock", "jitter", "whole seconds", "bluetooth", "half seconds",
    "lsl chunks",
)  # fmt: skip


def placed(seconds, counter=None, **rates):
    warnings = []
    clocks = RowClocks(len(seconds), counter, seconds)
    return place_rows("x", clocks, Rates(**rates), warnings), warnings


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sfreq", [125, 128, 200, 250, 256, 512, 1024])
def test_however_samples_are_stamped_none_is_called_lost(kind, sfreq):
    for seed in range(4):
        seconds = arrivals(kind, np.arange(60 * sfreq), sfreq, np.random.default_rng(seed))
        timeline, warnings = placed(seconds)
        assert (timeline.sfreq, timeline.n_lost, warnings) == (sfreq, 0, [])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sfreq", [128, 250, 256])
@pytest.mark.parametrize("seconds_lost", [0.4, 3, 200])
def test_a_dropout_keeps_its_length_and_place(kind, sfreq, seconds_lost):
    n_lost = round(seconds_lost * sfreq)
    taken = np.r_[: 20 * sfreq, 20 * sfreq + n_lost : 50 * sfreq + n_lost]
    timeline, warnings = placed(arrivals(kind, taken, sfreq, np.random.default_rng(1)))
    assert (timeline.sfreq, warnings) == (sfreq, [])
    assert timeline.n_lost == pytest.approx(n_lost, abs=4 + n_lost / 500)
    assert np.abs(timeline.gap_rows - 20 * sfreq).max() <= (sfreq if "seconds" in kind else 32)


@pytest.mark.parametrize("share", [0.023, 0.08, 0.2])
@pytest.mark.parametrize("stated", [None, 256])
def test_lost_packets_do_not_pass_for_a_lower_rate(share, stated):
    random = np.random.default_rng(2)
    taken = np.flatnonzero(np.repeat(random.random(2000) > share, 12))
    timeline, _ = placed(arrivals("bluetooth", taken, 256, random), stated=stated)
    assert timeline.sfreq == 256
    assert timeline.n_samples == pytest.approx(np.ptp(taken) + 1, rel=0.004)


def test_losses_that_cannot_be_placed_are_a_warning():
    taken = np.flatnonzero(np.arange(10_000) % 25 > 1)
    seconds = taken // 25 / 10
    timeline, warnings = placed(seconds)
    assert timeline.sfreq == pytest.approx(230, abs=0.1)
    assert "odd rate" in warnings[0]
    timeline, warnings = placed(seconds, stated=250)
    assert timeline.sfreq == 250
    assert "About 8% of it may be lost" in warnings[0]


def test_bursts_read_at_a_serial_ports_pace_are_not_a_faster_rate_with_losses():
    random = np.random.default_rng(0)
    ends = np.cumsum(random.integers(20, 60, 200))
    taken = np.arange(ends[-1])
    last = ends[np.searchsorted(ends, taken, "right")]
    timeline, warnings = placed(last / 125 - (last - taken) / 160)
    assert (timeline.sfreq, timeline.n_lost, warnings) == (125, 0, [])


@pytest.mark.parametrize("stall", [0.3, 1.5, 6])
def test_a_stall_that_catches_up_loses_nothing(stall):
    seconds = arrivals("bluetooth", np.arange(10_000), 250, np.random.default_rng(0))
    held = (seconds > 10) & (seconds < 10 + stall)
    seconds[held] = 10 + stall + np.arange(held.sum()) * 1e-5
    timeline, warnings = placed(np.maximum.accumulate(seconds))
    assert (timeline.sfreq, timeline.n_lost, warnings) == (250, 0, [])


@pytest.mark.parametrize("kind", ["bluetooth", "half seconds", "milliseconds"])
@pytest.mark.parametrize("n_lost", [1, 100, 230, 256, 1000])
def test_a_counter_makes_a_loss_exact(kind, n_lost):
    taken = np.r_[:3000, 3000 + n_lost : 8000]
    timeline, _ = placed(arrivals(kind, taken, 250, np.random.default_rng(0)), taken % 256.0)
    assert (timeline.sfreq, timeline.n_samples) == (250, 8000)


@pytest.mark.parametrize("turn", [129, 256, 65_536, 10**9])
def test_a_counter_alone_shows_losses_and_forgives_a_late_or_garbled_packet(turn):
    counter = (np.r_[:1000, 1100:2000, 2003:3000] + 64_000.0) % turn
    counter[[300, 301]] = counter[[301, 300]]
    counter[500] = 7
    timeline = place_rows("x", RowClocks(len(counter), counter), Rates(250), [])
    assert (timeline.gap_rows.tolist(), timeline.missing.tolist()) == ([1000, 1900], [100, 3])


def test_single_lost_rows_keep_their_places(tmp_path):
    kept = np.r_[0, 1 + np.flatnonzero(np.random.default_rng(0).random(2998) > 0.1), 2999]
    found = read(table(tmp_path / "x", {"time": SECONDS[kept], **named(SAMPLES[:, kept])}))
    assert np.flatnonzero(np.isfinite(found.load()[0])).tolist() == kept.tolist()
    np.testing.assert_array_equal(found.load()[:, kept], SAMPLES[:, kept])


def dated(form, start=datetime(2026, 3, 1, 23, 59, 55)):
    return [(start + timedelta(seconds=second)).strftime(form) for second in SECONDS]


@pytest.mark.parametrize(
    ("label", "stamps"),
    [
        ("TimeStamp", dated("%Y-%m-%d %H:%M:%S.%f")),
        ("when", dated("%Y-%m-%dT%H:%M:%S.%f+01:00")),
        ("Zeit", dated("%d.%m.%Y %H:%M:%S.%f")),
        ("Time", dated("%m/%d/%Y %I:%M:%S.%f %p")),
        ("Time", dated("%H:%M:%S")),
        ("Time", [stamp[:7] for stamp in dated("%M:%S.%f")]),
        ("time", dated("%Y-%m-%d_%H-%M-%S.%f")),
        ("Temps (s)", SECONDS),
        ("lsl_timestamp", 5000 + SECONDS),
        ("elapsed", SECONDS),
        ("t", 4 * np.arange(3000)),
        ("micros", 730_161_335_804 + 4000 * np.arange(3000)),
        ("utc", 1_700_000_000_000_000_000 + 4_000_000 * np.arange(3000)),
        ("date", 46_000 + SECONDS / 86_400),
    ],
)
def test_stamps_in_any_unit_or_spelling_give_the_rate_and_a_pause(tmp_path, label, stamps):
    kept = np.r_[:1000, 2000:3000]
    path = table(tmp_path / "x", {label: np.array(stamps)[kept], **named(SAMPLES[:, kept])})
    found = read(path)
    assert (found.sfreq, found.ch_names, found.events) == (250, NAMES, ())
    assert found.lost_samples == pytest.approx(1000, abs=2)
    assert "s at 4 s" in said(found)


@pytest.mark.parametrize(
    "rows",
    [
        np.repeat(np.arange(3000), 2),
        np.sort(np.r_[:3000, 5, 1000, 2000]),
        np.concatenate([np.arange(max(at - 150, 0), at + 100) for at in range(0, 3000, 100)]),
    ],
    ids=["every row", "a few", "overlapping polls"],
)
@pytest.mark.parametrize("clock", ["time", "counter"])
def test_doubled_rows_are_left_out_and_their_markers_kept_once(tmp_path, rows, clock):
    columns = {"time": SECONDS, "counter": np.arange(3000) % 256}
    marked = {"marker": pulses(3000, {1000: 7}), "label": ["rest"] * 1450 + ["left"] * 1550}
    columns = {clock: columns[clock], **named(SAMPLES), **marked}
    found = read(
        table(tmp_path / "x", {k: np.array(v)[rows] for k, v in columns.items()}), sfreq=250
    )
    np.testing.assert_array_equal(found.load(), SAMPLES)
    events = [(event.onset, event.duration, event.label) for event in found.events]
    assert events == [(0, 5.8, "rest"), (4, 0, "7"), (5.8, 6.2, "left")]
    assert "repeated" in said(found)


def test_a_flat_or_coarse_signal_is_not_taken_for_doubled_rows(tmp_path):
    coarse = np.rint(SAMPLES[0] / 10)
    coarse[1000:1500] = 0
    found = read(table(tmp_path / "x", {"time": SECONDS // 0.1 / 10 + 1e3, "C3": coarse}))
    np.testing.assert_array_equal(found.load()[0], coarse)


def test_doubled_rows_with_no_clock_are_a_warning(tmp_path):
    found = read(table(tmp_path / "x", named(np.repeat(SAMPLES, 2, axis=1))), sfreq=250)
    assert "50% of the samples are repeated" in said(found)


def test_stamps_overrule_a_title_and_the_flag_overrules_both(tmp_path):
    columns = {"time": 2 * SECONDS, **named(SAMPLES), "marker": pulses(3000, {500: 1})}
    path = table(tmp_path / "x", columns, "Sampling rate: 250 Hz\n")
    by_stamps, by_flag = read(path), read(path, sfreq=250)
    assert (by_stamps.sfreq, onsets(by_stamps)) == (125, [(4, "1")])
    assert "states 250 Hz" in said(by_stamps)
    assert (by_flag.sfreq, by_flag.n_samples, onsets(by_flag)) == (250, 3000, [(2, "1")])
    assert "run at 125 Hz" in said(by_flag)


def test_stamps_that_start_again_are_a_warning(tmp_path):
    found = read(table(tmp_path / "x", {"time": SECONDS % 4, **named(SAMPLES)}))
    assert (found.sfreq, found.n_samples) == (250, 3000)
    assert "go back 2 times" in said(found)


def test_a_pause_of_days_is_shortened_and_events_stay_on_their_samples(tmp_path):
    columns = {"time": SECONDS + 1e6 * (SECONDS >= 4), **named(SAMPLES)}
    (tmp_path / "e").write_text("onset,duration,label\n1,0,early\n1000006,0,late\n")
    found = read(table(tmp_path / "x", columns), events=tmp_path / "e")
    assert (found.seconds, onsets(found)) == (72, [(1, "early"), (66, "late")])
    assert found.load()[0, 66 * 250] == SAMPLES[0, 6 * 250]
    assert "cut to at most 60 s" in said(found)


@pytest.mark.parametrize("cell", ["", "NaN"])
def test_rows_with_no_eeg_are_gaps(tmp_path, cell):
    cells = SAMPLES.astype(object)
    cells[:, 100:110] = cell
    for columns in ({"time": SECONDS}, {"battery": [80] * 3000}):
        found = read(table(tmp_path / "x", columns | named(cells)), sfreq=250)
        assert np.flatnonzero(np.isnan(found.load()[0])).tolist() == list(range(100, 110))
        assert "10 " in said(found)


def test_a_row_a_second_is_not_taken_for_eeg(tmp_path):
    stamps = dated("%Y-%m-%d %H:%M:%S.%f")[::250]
    with pytest.raises(RecordingError, match="a row every 1 s"):
        read(table(tmp_path / "x", {"TimeStamp": stamps, **named(SAMPLES[:, :12])}))


@pytest.mark.parametrize("kind", [b"EDF+D", b"EDF+C"])
def test_a_paused_edf_keeps_its_gap(tmp_path, kind):
    path = edf(tmp_path / "x.edf", named(SAMPLES), annotations=[(1, 4, "left"), (37, 4, "right")])
    found = read(retimed(path, lambda record: record + 30 * (record >= 6), kind))
    assert (found.seconds, found.lost_samples) == (42, 7500)
    assert onsets(found) == [(1, "left"), (37, "right")]
    assert np.isnan(found.load()[:, 1500:9000]).all()
    np.testing.assert_allclose(found.load()[:, 9000:], SAMPLES[:, 1500:], atol=0.11)
    assert "gap of 30 s at 6 s" in said(found)


def test_an_edfs_rate_is_checked_against_its_records_and_can_be_overruled(tmp_path):
    path = edf(tmp_path / "x.edf", named(SAMPLES), annotations=[(4, 2, "left")])
    slower = read(path, sfreq=125)
    assert (slower.seconds, slower.events[0].onset, slower.events[0].duration) == (24, 8, 4)
    retimed(path, lambda record: 2 * record, b"EDF+C")
    assert "--sfreq 125" in said(read(path))
    assert onsets(read(path, sfreq=125)) == [(4, "left")]


def test_an_emotivs_edf_is_timed_by_its_own_signals(tmp_path):
    taken = np.r_[:640, 1000:1640]
    signals = {
        "TIME_STAMP_s": taken // 128,
        "TIME_STAMP_ms": taken % 128 / 0.128,
        "COUNTER": taken % 128,
        "INTERPOLATED": pulses(1280, {100: 1}, 5),
        **named(SAMPLES[:, :1280]),
    }
    found = read(edf(tmp_path / "x.edf", signals, 128))
    lost = np.flatnonzero(np.isnan(found.load()[0])).tolist()
    assert (found.sfreq, lost) == (128, [*range(100, 105), *range(640, 1000)])


@pytest.mark.parametrize("sfreq", [1024, 2048, 5000])
def test_a_high_rate_comes_down_causally_without_aliasing_or_closing_gaps(sfreq):
    seconds = np.arange(2 * sfreq) / sfreq
    new_rate = sfreq / np.ceil(sfreq / 1000)
    alpha, alias = (np.sin(2 * np.pi * hz * seconds) for hz in (10, new_rate - 10))
    samples = np.array([4000 + 20 * alpha, 200 * alias])
    samples[:, sfreq : sfreq + 100] = np.nan

    def lowered(pieces):
        whole = Recording.from_array("x", samples, sfreq, ["C3", "C4"])
        return downsampled(Recording(**vars(whole) | {"chunks": lambda: iter(pieces)}))

    found = lowered([samples])
    low = found.load()
    assert (found.sfreq, low.shape[1]) == (new_rate, found.n_samples)
    steady = slice(50, int(new_rate) - 1)
    expected = 4000 + 20 * np.sin(2 * np.pi * 10 * np.arange(found.n_samples) / new_rate)
    np.testing.assert_allclose(low[0, steady], expected[steady], atol=20 * 2 * np.pi * 10 * 0.004)
    assert np.abs(low[1, steady]).max() < 0.5
    assert np.isnan(low[0]).sum() == pytest.approx(100 * new_rate / sfreq, abs=1)
    np.testing.assert_allclose(lowered(np.array_split(samples, 37, axis=1)).load(), low)
    early = lowered([samples[:, :777]]).load()
    np.testing.assert_allclose(early, low[:, : early.shape[1]])


def test_any_clocks_give_a_timeline_that_holds_every_kept_row_or_a_refusal():
    random = np.random.default_rng(0)
    wild = [0, 0, 0, 1, 2, -1, 255, 1e-9, 0.004, 0.1, 3, -3, 1e9, -1e9, 1e19, np.nan]
    outcomes = set()
    for _ in range(600):
        n_rows = int(random.choice([1, 2, 3, 4, 7, 40, 300]))

        def column(step, n_rows=n_rows):
            is_wild = random.random(n_rows) < random.choice([0, 0.02, 0.3, 1])
            jumps = np.where(is_wild, random.choice(wild, n_rows), step)
            return np.nancumsum(jumps) % random.choice([1, 256, 1e19]) + 0 * jumps

        seconds = in_seconds(column(0.004), random.choice(["t", "ms"]), random.random() < 0.2)
        counter = np.rint(column(1)) if random.random() < 0.5 else None
        digests = random.integers(0, random.choice([2, 10**9]), n_rows)
        clocks = RowClocks(n_rows, counter, seconds, digests, random.random(n_rows) < 0.05)
        try:
            timeline = place_rows("x", clocks, Rates(stated=random.choice([None, 250])), [])
        except RecordingError:
            outcomes.add("refused")
            continue
        outcomes.add("gaps" if timeline.n_lost else "whole")
        chunks = list(timeline.spread([np.ones((1, n_rows))]))
        assert sum(chunk.size for chunk in chunks) == timeline.n_samples
        assert sum(map(np.nansum, chunks)) == n_rows - len(timeline.skipped_rows)
        assert not (timeline.at_stamp(timeline.stamps) > timeline.seconds).any()
    assert outcomes == {"refused", "gaps", "whole"}


def kept_rows(pattern, n_rows, random):
    rows = np.arange(n_rows)
    kept = {
        "1%": random.random(n_rows) > 0.01,
        "20%": random.random(n_rows) > 0.2,
        "every fifth": rows % 5 != 3,
        "every fifth packet": rows // 12 % 5 != 3,
        "epochs": rows // 200 % 2 == 0,
    }[pattern]
    return rows[kept | (rows < 16) | (rows >= n_rows - 16)]


@pytest.mark.parametrize("pattern", ["1%", "20%", "every fifth", "every fifth packet", "epochs"])
@pytest.mark.parametrize("jitter", [0, 0.0004])
@pytest.mark.parametrize("rates", [{}, {"stated": 250}, {"given": 250}])
def test_losses_among_jittered_stamps_are_counted_at_the_true_rate(pattern, jitter, rates):
    random = np.random.default_rng(0)
    taken = kept_rows(pattern, 15_000, random)
    timeline, warnings = placed(taken / 250.1 + random.normal(0, jitter, len(taken)), **rates)
    assert (timeline.sfreq, warnings) == (250, [])
    assert np.abs(timeline.sample_at(np.arange(len(taken))) - taken).max() <= 3


@pytest.mark.parametrize("sfreq", [128, 250, 256, 500])
def test_a_few_lost_packets_do_not_pass_for_a_rate_beside_the_true_one(sfreq):
    random = np.random.default_rng(0)
    taken = np.flatnonzero(np.repeat(np.r_[1, 1, random.random(1000), 1, 1, 1] > 0.025, 8))
    heard = (taken // 8 + random.uniform(0, 0.3, 1005)[taken // 8]) * 8 / sfreq
    timeline, warnings = placed(heard)
    assert (timeline.sfreq, timeline.n_samples, warnings) == (sfreq, 8040, [])


def test_a_rate_that_the_stamps_leave_in_doubt_is_a_warning_until_it_is_given():
    taken = np.flatnonzero(np.arange(12_000) // 12 % 5 != 3)
    timeline, warnings = placed(taken // 12 * 0.048)
    assert (timeline.sfreq, len(warnings)) == (200, 1)
    assert "too uneven to be sure" in warnings[0]
    timeline, warnings = placed(taken // 12 * 0.048, given=250)
    assert (timeline.n_samples, warnings) == (12_000, [])


@pytest.mark.parametrize("sfreq", [220, 600, 4096])
def test_a_rarer_rate_is_not_called_odd(sfreq):
    timeline, warnings = placed((np.arange(20 * sfreq) / sfreq).round(3))
    assert (timeline.sfreq, timeline.n_lost, warnings) == (sfreq, 0, [])


def test_a_count_within_each_trial_shows_no_loss():
    clocks = RowClocks(5000, np.arange(5000) % 1000.0)
    assert place_rows("x", clocks, Rates(250), []).n_lost == 0


def test_rows_that_match_by_chance_within_a_burst_are_kept(tmp_path):
    coarse = np.rint(SAMPLES / 1.2)
    coarse[:, 1002] = coarse[:, 1000]
    found = read(table(tmp_path / "x", {"time": np.arange(3000) // 25 / 10, **named(coarse)}))
    np.testing.assert_array_equal(found.load(), coarse)


def test_times_that_cannot_be_read_are_a_warning(tmp_path):
    stamps = [f"{second:.3f} past two" for second in SECONDS]
    found = read(table(tmp_path / "x", {"time": stamps, **named(SAMPLES)}), sfreq=250)
    assert "under time, cannot be read" in said(found)


@pytest.mark.parametrize(
    ("sfreq", "rounded"),
    [
        (800, lambda seconds: seconds.round(3)),
        (960, lambda seconds: seconds.round(3)),
        (1000, lambda seconds: (seconds * 1.002).round(3)),
        (250, lambda seconds: (40_000 + seconds).astype(np.float32).astype(float)),
    ],
)
def test_rounding_is_not_taken_for_losses(sfreq, rounded):
    taken = np.r_[:5000, 5100:15_000]
    timeline, _ = placed(rounded(taken / sfreq), stated=sfreq)
    assert (timeline.sfreq, timeline.gap_rows.tolist()) == (sfreq, [5000])
    assert timeline.n_lost == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    "other",
    [
        {"wheel": SECONDS + 3 * (SECONDS > 5)},
        {"position": 2 * SECONDS},
        {"time": SECONDS, "frame": np.arange(3000) // 10 + 3 * (SECONDS > 5)},
        {"time": SECONDS, "valid_response": 1 * (SECONDS > 2)},
    ],
)
def test_a_column_that_only_looks_like_a_clock_opens_no_gap(tmp_path, other):
    found = read(table(tmp_path / "x", named(SAMPLES) | other, "Sample rate: 250\n"))
    np.testing.assert_array_equal(found.load(), SAMPLES)
    assert found.sfreq == 250


def test_a_clock_under_an_unknown_name_is_used_aloud(tmp_path):
    found = read(table(tmp_path / "x", {"czas": SECONDS, **named(SAMPLES)}))
    assert (found.sfreq, "column czas" in said(found)) == (250, True)


def test_the_time_within_a_trial_does_not_hide_a_pause(tmp_path):
    clocks = {"trial_time": SECONDS % 4, "time": SECONDS + 5 * (SECONDS >= 4)}
    assert read(table(tmp_path / "x", clocks | named(SAMPLES))).lost_samples == 1250


def test_a_counter_with_an_empty_cell_still_shows_a_loss():
    counter = np.r_[:1000, 1100:3000] % 256.0
    counter[500] = np.nan
    assert place_rows("x", RowClocks(2900, counter), Rates(250), []).missing.tolist() == [100]


@pytest.mark.parametrize("pause", [0, 5])
def test_an_edfs_events_stay_on_their_samples_past_a_loss_and_a_pause(tmp_path, pause):
    signals = named(SAMPLES) | {"COUNTER": np.r_[:1000, 1100:3100] % 256}
    notes = [(2, 0, "a"), (5, 0, "b"), (6 + pause, 0, "c"), (9 + pause, 1, "BAD_lost")]
    path = edf(tmp_path / "x.edf", signals, annotations=notes)
    found = read(retimed(path, lambda record: record + pause * (record >= 6)))
    samples = found.load()[0]
    at_events = [samples[round(250 * event.onset)] for event in found.events]
    np.testing.assert_allclose(at_events, SAMPLES[0, [500, 1250, 1500]], atol=0.11)
    kept = np.delete(SAMPLES[0], slice(2250, 2500))
    np.testing.assert_allclose(samples[np.isfinite(samples)], kept, atol=0.11)


def test_an_onset_that_was_rounded_down_is_still_after_its_pause():
    timeline = Timeline(256, 4000, np.array([2001]), np.array([559])).closed_by_others()
    assert timeline.at_elapsed(round(2001 / 256, 6)) == pytest.approx(10)
