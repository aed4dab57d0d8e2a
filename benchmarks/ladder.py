"""Times and scores a contender's settings on one problem, from the coarsest up."""

import resource
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common import Array
from problems import FLOOR, relative_error

PATIENCE = 1.5  # seconds of repeats for a rung; longer timings are steady enough by themselves


@dataclass(frozen=True)
class Setup:
    """What a contender may need besides the problem."""

    nngp: str
    threads: int
    folder: Path  # for scratch files
    budget: float  # the share of DeepXDE's iterations to run


@dataclass(frozen=True)
class Rung:
    setting: str
    solve: Callable[[], Any]  # timed, from nothing to the values at the scoring points
    values: Callable[[Any], Array] = np.asarray  # not timed: reads them from what solve gave
    found: Callable[[], dict[str, float]] = dict  # the unknown constants
    compiles: bool = False  # the first call compiles, and later ones reuse that
    resumes: bool = False  # goes on from the rung before, so it runs once and the times add up


def cpu_clock() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(solve: Callable[[], Any]) -> tuple[Any, float, float]:
    cpu, wall = cpu_clock(), time.perf_counter()
    answer = solve()
    return answer, time.perf_counter() - wall, cpu_clock() - cpu


def climb(
    rungs: Iterable[Rung], truth: Array, repeats: int, limit: float
) -> Iterator[dict[str, Any]]:
    """A row for each rung, until one reaches the floor or takes more seconds than the limit."""
    seconds = cpu_seconds = 0.0
    for rung in rungs:
        answer, first, cpu = timed(rung.solve)
        if rung.resumes:
            first += seconds
            cpu += cpu_seconds
        runs = [] if rung.compiles else [(first, cpu)]
        while not runs or (
            not rung.resumes and len(runs) < repeats and sum(run[0] for run in runs) < PATIENCE
        ):
            runs.append(timed(rung.solve)[1:])
        seconds, cpu_seconds = np.median(runs, axis=0).tolist()
        error = relative_error(rung.values(answer), truth)
        yield {
            "setting": rung.setting,
            "seconds": seconds,
            "error": error,
            "cpu_seconds": cpu_seconds,
            "seconds_with_jit": first if rung.compiles else np.nan,
            "repeats": len(runs),
            "found": " ".join(f"{name}={value:.5g}" for name, value in rung.found().items()),
        }
        if error < FLOOR or (seconds > limit and not rung.resumes):
            return
