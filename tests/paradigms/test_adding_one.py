"""A new input is one folder and one line: tried on a copy of the package, in a new process."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mindreach

HERE = Path(__file__).parent
A_DAY_WITH_IT = """
import json, sys
from functools import partial
from pathlib import Path

from bedside import Bedside
from mindreach.cli import main
from mindreach.simulation.typist import key_towards

folder = Path(sys.argv[1])
device = Bedside(folder / "device", settings={"calibration": {"inputs": ["hum"]}})
read = device.eeg.read

def humming(n):
    tones = {"low_hum": "25Hz", "high_hum": "29Hz"}
    device.eeg.doing = tones.get(device.eeg.doing, device.eeg.doing)
    return read(n)

device.eeg.read = humming
device.reach("Calibration: good", 400)
device.restart()
device.patient.wants = partial(key_towards, phrase="hi", tree=False)
device.until(lambda: device.text.startswith("hi"), 400)
(recording,) = map(str, device.store.folder.glob("recordings/*"))
(phrases := folder / "phrases").write_text("thank you")
bundle = str(folder / "bundle")
print(json.dumps([target.label for target in device.scene.targets]))
main(["calibrate", recording, "--classes", "low_hum,high_hum", "--out", bundle, "--json"])
main(["simulate", "spell", bundle, recording, "--phrases", str(phrases), "--json"])
main(["decode", bundle, recording])
"""


def test_a_throwaway_paradigm_is_cued_fitted_chosen_stored_checked_and_typed_with(tmp_path):
    package = shutil.copytree(mindreach.__path__[0], tmp_path / "edge" / "mindreach")
    (tmp_path / "models").symlink_to(HERE.parents[1] / "models")
    shutil.copytree(HERE / "throwaway", package / "paradigms" / "throwaway")
    table = package / "paradigms" / "table.py"
    table.write_text(table.read_text().replace("\n)\n", '\n    "throwaway",\n)\n', 1))
    done = subprocess.run(
        [sys.executable, "-c", A_DAY_WITH_IT, tmp_path],
        env=os.environ | {"PYTHONPATH": f"{package.parent}:{HERE.parent}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    labels, calibrated, spelled, *hops = map(json.loads, done.stdout.splitlines())
    assert labels == ["High hum", "Low hum"]
    assert (calibrated["verdict"], spelled["finished"]) == ("good", 1)
    assert {hop["command"] for hop in hops} == {None, "low_hum", "high_hum"}
