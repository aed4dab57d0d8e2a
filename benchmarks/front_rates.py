"""Counts the smooth tables that get a front, and the steps whose place is inside its interval."""

import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from common import Array, common_options, read_rows


def fronts_of(nngp: str, x: Array, y: Array) -> list[dict[str, str]]:
    header = ",".join([*(f"x{axis}" for axis in range(x.shape[1])), "y"])
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(f"{folder}/t.csv", np.c_[x, y], delimiter=",", header=header, comments="")
        command = [nngp, "fit", f"{folder}/t.csv", "--target", "y", "--out", f"{folder}/out"]
        subprocess.run([*command, "--threads", "1"], check=True, capture_output=True)
        found = Path(folder, "out/fronts.csv")
        return read_rows(found) if found.exists() else []


def smooth_table_has_front(nngp: str, seed: int) -> bool:
    """A draw of a smooth GP, pure noise, a convex function, a bump or a wave."""
    random = np.random.default_rng([0, seed])
    inputs = random.choice([1, 1, 2, 3, 5])
    x = random.random((random.choice([20, 40, 80, 150]), inputs))
    waves = random.standard_normal((inputs, 30)) * random.choice([2, 4, 8]) / np.sqrt(inputs)
    y = [
        np.cos(x @ waves + random.uniform(0, 2 * np.pi, 30)).sum(axis=1) / 4,
        random.standard_normal(len(x)),
        np.exp(2 * x[:, 0]) + x[:, -1] ** 2,
        np.exp(-10 * ((x - 0.5) ** 2).sum(axis=1)),
        np.sin(6 * x[:, 0]) * (1 + x[:, -1]),
    ][seed % 5]
    noise = random.choice([0, 0.01, 0.1, 0.3]) * random.standard_normal(len(x))
    return bool(fronts_of(nngp, x, y + noise))


def step_is_found_and_held(nngp: str, seed: int) -> tuple[bool, bool]:
    """A jump of 1 or -2 on a constant, a line or a sine."""
    random = np.random.default_rng([1, seed])
    x, place = random.random(random.choice([30, 40, 60, 100])), random.uniform(0.2, 0.8)
    y = [0 * x, x, np.sin(4 * x) / 2][seed % 3] + random.choice([-2, 1]) * (x > place)
    noise = random.choice([0, 0.02, 0.05, 0.1]) * random.standard_normal(len(x))
    fronts = fronts_of(nngp, x[:, None], y + noise)
    held = any(float(one["place_lower"]) < place < float(one["place_upper"]) for one in fronts)
    return bool(fronts), held


def main() -> None:
    parser = common_options(__doc__)
    parser.add_argument("--tables", type=int, default=200)
    options = parser.parse_args()
    programs, seeds = [options.nngp] * options.tables, range(options.tables)
    with ThreadPoolExecutor(options.threads) as pool:
        false = sum(pool.map(smooth_table_has_front, programs, seeds))
        found, held = np.sum(list(pool.map(step_is_found_and_held, programs, seeds)), axis=0)
    print(f"Of {options.tables} smooth tables, {false} got a front.")
    print(f"Of {options.tables} steps, {found} were found, and {held} lay inside their interval.")


if __name__ == "__main__":
    main()
