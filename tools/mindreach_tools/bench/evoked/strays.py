"""What is chosen when nobody is attending: real nontarget flashes, and codes on no key."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.apps.actions import Action, Call
from mindreach.apps.app import HELP, HOME, SLEEP, App
from mindreach.apps.arm.actions import MoveArm
from mindreach.apps.arm.app import CANCEL, CONFIRM
from mindreach.apps.menu import Item, Menu
from mindreach.apps.speller import SPELLER
from mindreach.apps.speller.feature import Spelling
from mindreach.simulation.replayed_patient import ReplayedPatient
from mindreach.simulation.replayed_typing import replayed_patient, session_with
from mindreach.store.bundle import Verdict
from mindreach.store.settings import Settings
from mindreach_tools.bench.evoked.sets import fitted
from mindreach_tools.bench.methods import Methods

_SETS = ("akimpech", "unicorn", "emotiv", "thielen", "ganglion")
_HOURS = 10.0
_DEPARTURES = 360
_TYPED = "could you open the window "
_CONFIRMING = "confirming"


def stray_selections(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Each screen is held open for ten hours a set, shared among those whose calibration worked.

    The device would fall asleep instead, so this overstates every screen but sleep's.
    """
    result: dict[str, Any] = {}
    for name in _SETS:
        usable = [
            (bundle, sitting.test)
            for sitting, bundle in fitted(name, data, dev)
            if bundle and bundle.verdict is not Verdict.NOT_YET
        ]
        for screen in (SPELLER, HOME, HELP, _CONFIRMING, SLEEP) if usable else ():
            hours = _HOURS / len(usable)
            counts = [
                look_away(replayed_patient(*each, seed), screen, 3600 * hours)
                for seed, each in enumerate(usable)
            ]
            rates = [count["selections"] / hours / 6 for count in counts]
            result[f"{name}, {screen}"] = {
                "selections in 10 minutes": round(float(np.mean(rates)), 3),
                "for the worst person": round(max(rates), 3),
                "calls and moves in 10 hours": sum(count["grave"] for count in counts),
            }
        if usable:
            patients = [replayed_patient(*each, seed) for seed, each in enumerate(usable)]
            left = [strays_on_leaving(each, _DEPARTURES // len(usable)) for each in patients]
            result[f"{name}, on looking away just after a selection"] = round(
                float(np.mean(left)), 3
            )
    return result


def strays_on_leaving(patient: ReplayedPatient, n_departures: int) -> float:
    """Selections in the speller, each time that the patient stops attending, until it sleeps."""
    apps: dict[str, App] = {}
    session, spelling = session_with(patient.dialogue, apps, 0), Spelling(Settings())
    n_strays = 0
    for departure in range(n_departures):
        apps[SPELLER] = spelling.speller(_TYPED[: departure % len(_TYPED)], 3)
        session.trust()
        session.open(SPELLER)
        while session.app.name != SLEEP:
            n_strays += patient.step(session, session.scene(), None).selected
    return n_strays / n_departures


def look_away(patient: ReplayedPatient, screen: str, seconds: float) -> Counter[str]:
    """Whatever is chosen, and whenever the device dozes off, the same screen is opened again."""
    moving = Item("confirm", CONFIRM, (MoveArm((), "", (0.0, 0.0, 0.0)),), grave=True)
    apps: dict[str, App] = {
        _CONFIRMING: Menu(_CONFIRMING, "Arm", [moving, Item("cancel", CANCEL, ())]),
    }
    session, spelling = session_with(patient.dialogue, apps, 0), Spelling(Settings())
    counts: Counter[str] = Counter()
    reopen = True
    while seconds > 0:
        if reopen:
            apps[SPELLER] = spelling.speller("", 3)
            session.open(screen)
        app = session.app
        step = patient.step(session, session.scene(), None)
        seconds -= step.seconds
        counts["selections"] += step.selected
        counts["grave"] += sum(map(_is_grave, session.actions))
        session.actions.clear()
        reopen = step.selected or session.app is not app
    return counts


def _is_grave(action: Action) -> bool:
    return (isinstance(action, Call) and action.on) or isinstance(action, MoveArm)
