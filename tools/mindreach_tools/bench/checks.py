"""The measurements that are not a comparison of calibrated decoders."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindreach_tools.bench.eye_calls import eye_calls
from mindreach_tools.bench.eyes import eyes_closed
from mindreach_tools.bench.methods import Methods
from mindreach_tools.bench.robustness import held_commands, robustness
from mindreach_tools.bench.self_paced import self_paced
from mindreach_tools.bench.spelling import language, typing_rates
from mindreach_tools.bench.unseen import unseen_people

CHECKS: dict[str, Callable[[Path, Methods, bool], dict[str, Any]]] = {
    "unseen": unseen_people,
    "self-paced": self_paced,
    "eyes-closed": eyes_closed,
    "eye-calls": eye_calls,
    "robustness": robustness,
    "held": held_commands,
    "language": language,
    "typing": typing_rates,
}
