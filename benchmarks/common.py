"""What the benchmarks of tables and of equations share."""

import argparse
import csv
import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


def common_options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--nngp", default="build/nngp")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    return parser


def environment(threads: int) -> dict[str, str]:
    """For a contender's process: the pools read their limits only as they load."""
    pools = ("OMP", "OPENBLAS", "MKL", "NUMBA")
    limits = {f"{pool}_NUM_THREADS": str(threads) for pool in pools}
    return os.environ | limits | {"PYTHONWARNINGS": "ignore"}


def read_rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def extrapolate(answers: list[Array]) -> Array:
    """Richardson's, from spacings that halve, for errors in even powers of the spacing."""
    for level in range(1, len(answers)):
        answers = [b + (b - a) / (4**level - 1) for a, b in zip(answers, answers[1:])]
    return answers[0]
