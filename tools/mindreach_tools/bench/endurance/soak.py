"""One device and one patient's folder, through day after day on a virtual clock."""

import contextlib
import time
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from typing import Any

from mindreach.clock import VirtualClock
from mindreach.service.assembly import Options
from mindreach.simulation.rig import Rig
from mindreach.store.settings import Settings
from mindreach_tools.bench.endurance.day import DAY, Plan
from mindreach_tools.bench.endurance.footprint import file_sizes, footprint
from mindreach_tools.bench.endurance.ward import Ward
from mindreach_tools.bench.endurance.witness import COUNTS, Witness

CAPS = {"imagery": "cyton", "p300": "all-round", "cvep": "all-round"}
Figures = dict[str, Any]


def soak(
    folder: Path,
    seconds: float,
    kind: str = "imagery",
    short_steps: bool = False,
    tell: Callable[[Figures], None] = lambda day: None,
    plan: Plan = DAY,
) -> Figures:
    """``tell`` is given the running totals as each day ends. Growth is counted from the end of
    the first spell, by when everything has been loaded and calibrated."""
    started, days, warm = time.process_time(), list[Figures](), None
    with contextlib.closing(rig_for(folder, kind)) as rig:
        ward = Ward(rig, short_steps)
        ward.calibrate()
        for day_has_ended in _spells(ward, plan, seconds):
            warm = warm or footprint(folder)
            if day_has_ended:
                day: Figures = {"day": len(days) + 1, "hours": round(rig.clock.now() / 3600, 1)}
                day |= _totals(ward.witness) | footprint(folder)
                days.append(day | {"cpu_s": round(time.process_time() - started)})
                tell(days[-1] | _details(ward, folder))
        assert warm is not None
        last = days[-1]
        run = {
            "input": kind,
            "electrodes": list(rig.settings.headset.electrodes),
            "hours": last["hours"],
            "memory_growth_MB": round(last["memory_MB"] - warm["memory_MB"], 1),
            "disk_growth_kB": round(last["disk_kB"] - warm["disk_kB"], 1),
            "descriptor_growth": last["descriptors"] - warm["descriptors"],
            "thread_growth": last["threads"] - warm["threads"],
            "after_first_spell": warm,
            "days": days,
            "cpu_s": last["cpu_s"],
        }
        return run | _totals(ward.witness) | _details(ward, folder)


def rig_for(folder: Path, kind: str) -> Rig:
    given = {
        "patient": {"folder": str(folder)},
        "calibration": {"inputs": [kind]},
        "headset": {"electrodes": CAPS[kind]},
        "flicker": {"seizure_warning_acknowledged": kind == "cvep"},
    }
    return Rig(Settings.model_validate(given), VirtualClock(), lambda scene: None, Options())


def _spells(ward: Ward, plan: Plan, seconds: float) -> Iterator[bool]:
    """Lives each in turn, then says whether it ended a day, or the run."""
    until = 0.0
    for number, (spell, minutes) in cycle(enumerate(plan, start=1)):
        until = min(until + 60 * minutes, seconds)
        ward.live(spell, until)
        yield number == len(plan) or until == seconds
        if until == seconds:
            return


def _details(ward: Ward, folder: Path) -> Figures:
    incidents = ward.witness.incidents
    return {"files_kB": file_sizes(folder), "calls": ward.calls, "incidents": incidents}


def _totals(witness: Witness) -> Figures:
    hours = {name: round(seconds / 3600, 2) for name, seconds in witness.seconds.items()}
    return {name: witness.counts[name] for name in COUNTS} | {"hours_of": hours}
