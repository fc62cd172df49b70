"""Runs entries over people in parallel, and keeps each result so that a run can resume."""

import contextlib
import hashlib
import json
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import joblib
import numpy as np

from mindreach.errors import MindreachError
from mindreach.recordings.recording import Recording
from mindreach.store.files import make_private_folder, write_atomically
from mindreach_tools.bench.cache import DECODING_CODE, TOOLS, cache_path
from mindreach_tools.bench.comparison.entry import Entry, Outcome, Problem
from mindreach_tools.extras import require, suppressed_output

FORMAT = 1
_RUNNING_CODE = (
    "training/export.py",
    "published/methods/__init__.py",
    "bench/peers.py",
    "bench/scoring.py",
    "bench/comparison/entries.py",
    "bench/comparison/baselines.py",
    "bench/comparison/leakage.py",
)


@dataclass(frozen=True)
class Job:
    """One entry on one person's split."""

    entry: Entry
    problem: Problem

    @property
    def title(self) -> str:
        return f"{self.entry.name} on {self.problem.split.person.name}"

    @property
    def sources(self) -> list[Path]:
        """The code that the result depends on, which leaves out the other methods' modules."""
        trainer = TOOLS / "published"
        sources = [*DECODING_CODE, *sorted(trainer.glob("*.py"))]
        sources += [TOOLS / name for name in _RUNNING_CODE]
        if module := self.entry.module:
            sources.append(trainer / "methods" / f"{module.replace('-', '_')}.py")
        return sources

    def path(self, cache: Path) -> Path:
        """Where the result is kept. It changes with the data, the budget and the code."""
        split, options, base = self.problem.split, self.problem.options, self.problem.base
        sides = [
            [(r.fingerprint(r.ch_names), r.n_samples, r.events) for r in side]
            for side in (split.calibration, split.test)
        ]
        images = options.images.digest if options.images else None
        network = None
        if base and base.network:
            network = hashlib.sha256(base.network.encoder + base.network.sequence).hexdigest()
        given = [images, network]
        facts = (self.entry.name, sides, self.problem.classes, options.epochs, options.seed, given)
        return cache_path(cache, "outcome.json", self.sources, *facts)


def run_jobs(
    jobs: Sequence[Job], cache: Path, n_jobs: int, scheduler: str | None = None
) -> list[Outcome | None]:
    """In the order given; None where a method failed on that person's recordings."""
    make_private_folder(cache)
    paths = [job.path(cache) for job in jobs]
    outcomes = [_load(path) for path in paths]
    waiting = [at for at, outcome in enumerate(outcomes) if outcome is None]
    print(f"{len(jobs) - len(waiting)} of {len(jobs)} runs are already done.", file=sys.stderr)
    with _backend(scheduler), warnings.catch_warnings():
        # TensorFlow's memory grows, so joblib replaces workers now and then. Nothing is lost.
        warnings.filterwarnings("ignore", "A worker stopped")
        parallel = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        results = parallel(joblib.delayed(_run)(at, _portable(jobs[at])) for at in waiting)
        for count, (at, result) in enumerate(results, start=1):
            if isinstance(result, Outcome):
                _save(result, paths[at])
                outcomes[at] = result
                result = "done"
            print(f"[{count}/{len(waiting)}] {jobs[at].title}: {result}", file=sys.stderr)
    return outcomes


@contextlib.contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        client = require("distributed", "dask").Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise MindreachError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check --dask, or leave it out."
        ) from None
    with client:
        # TensorFlow's seed, and the silencing of its logs, belong to a whole process.
        if set(client.nthreads().values()) - {1}:
            raise MindreachError("Each Dask worker needs one thread. Start them with --nthreads 1.")
        with joblib.parallel_config(backend="dask"):
            yield


def _portable(job: Job) -> Job:
    """With the samples in it, so that a worker needs none of the files."""

    def loaded(recordings: list[Recording]) -> list[Recording]:
        return [Recording.from_array(r.name, r.load(), r.sfreq, r.ch_names, r.events)
                for r in recordings]  # fmt: skip

    split = job.problem.split
    split = replace(split, calibration=loaded(split.calibration), test=loaded(split.test))
    return replace(job, problem=replace(job.problem, split=split))


def _run(at: int, job: Job) -> tuple[int, Outcome | str]:
    for name in ("TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"):
        os.environ.setdefault(name, "1")  # the cores are shared out between jobs
    try:
        with suppressed_output():
            return at, job.entry.run(job.problem)
    except MindreachError as error:
        return at, f"left out. {error}"
    except Exception as error:  # one method's fault must not cost the others their hours
        return at, f"failed. {error!r}"
    finally:
        if keras := sys.modules.get("keras"):
            keras.utils.clear_session()


def _save(outcome: Outcome, path: Path) -> None:
    content = {"p": outcome.p.tolist(), "labels": outcome.labels.tolist(), "facts": outcome.facts}
    write_atomically(path, json.dumps({"format": FORMAT} | content).encode())


def _load(path: Path) -> Outcome | None:
    """A result that cannot be read is only measured again."""
    try:
        content = json.loads(path.read_bytes())
        return Outcome(np.array(content["p"]), np.array(content["labels"]), content["facts"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
