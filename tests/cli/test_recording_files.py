import json

import numpy as np

from recordings.made_files import edf, eeg, named, pulses, table

EYES = ("--classes", "eyes_closed,rest")


def eyes(sfreq, scale=1.0):
    """Two minutes with alpha in every other 8 s, and the trials."""
    seconds = np.arange(128 * sfreq) / sfreq
    alpha = 30 * np.sin(2 * np.pi * 10 * seconds) * (seconds // 8 % 2)
    samples = (eeg(len(seconds), 4) / 2 + alpha) * scale
    trials = "".join(f"{8 * n},8,{('rest', 'eyes_closed')[n % 2]}\n" for n in range(16))
    return samples, "onset,duration,label\n" + trials


def test_a_clinical_rate_and_one_odd_name_calibrate_and_decode(command, tmp_path):
    samples, trials = eyes(2048)
    path = edf(tmp_path / "x.edf", named(samples, ("O1-A2", "Oz-A2", "O2-A1", "P")), 2048)
    (tmp_path / "e").write_text(trials)
    assert json.loads(command("inspect", path, "--json")[1])["sfreq"] == 2048
    status, out, err = command(
        "calibrate", path, *EYES, "--events", tmp_path / "e", "--out", tmp_path / "b"
    )
    assert (status, "Verdict: good" in out, "left out: P." in err) == (0, True, True)
    lines = [json.loads(line) for line in command("decode", tmp_path / "b", path)[1].splitlines()]
    closed = {round(line["t"], 1): line["p"]["eyes_closed"] for line in lines if line["p"]}
    assert closed[14.0] > 0.9 > 0.1 > closed[22.0]
    assert abs(lines[-1]["t"] - 128) < 0.4


def test_a_refusal_names_the_wrong_unit_that_caused_it(command, tmp_path):
    samples, trials = eyes(125, 1000)
    path = table(tmp_path / "x", named(samples[:2].round(), ("O1", "O2")))
    (tmp_path / "e").write_text(trials)
    options = (*EYES, "--sfreq", 125, "--events", tmp_path / "e", "--out", tmp_path / "b")
    status, _, err = command("calibrate", path, *options)
    assert (status, err.count("\n"), "--scale 0.001" in err) == (1, 1, True)
    assert command("calibrate", path, *options, "--scale", 0.001)[0] == 0


def test_markers_chooses_a_column(command, tmp_path):
    columns = named(eeg(500)) | {"marker": pulses(500, {9: 1}), "Trigger": pulses(500, {99: 2})}
    options = (table(tmp_path / "x", columns), "--sfreq", 250, "--json")
    assert json.loads(command("inspect", *options)[1])["events"] == {"1": 1, "2": 1}
    assert json.loads(command("inspect", *options, "--markers", "trigger")[1])["events"] == {"2": 1}
