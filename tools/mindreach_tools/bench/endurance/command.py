"""Runs the soak, then the service in real time, and prints the figures."""

import json
import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from mindreach_tools.bench.endurance.real_time import start_up_and_load
from mindreach_tools.bench.endurance.soak import CAPS, soak


def command(arguments: Namespace) -> None:
    hours = 24 * arguments.days if arguments.days else arguments.hours
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        result = soak(folder, 3600 * hours, arguments.input, arguments.short_steps, _tell)
        result |= start_up_and_load(folder, CAPS[arguments.input])
    if arguments.json:
        print(json.dumps(result))
    else:
        del result["days"]  # each was told as it ended
        print("\n".join(f"{name}: {value}" for name, value in result.items()))


def _tell(day: dict[str, Any]) -> None:
    print(json.dumps(day), file=sys.stderr, flush=True)
