"""The table, the CSV file and the figure of the benchmark of equations."""

import csv
import json
import math
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from problems import Problem

Row = dict[str, Any]


def fastest(rows: list[Row], target: float) -> Row | None:
    """A measured run, and not a point between two."""
    reached = [row for row in rows if row["error"] <= target]
    return min(reached, key=lambda row: float(row["seconds"])) if reached else None


def describe(ladder: list[Row], target: float, ours: Row | None) -> str:
    row, ratio = fastest(ladder, target), ""
    if row is None:
        row = min(ladder, key=lambda row: (math.isnan(row["error"]), row["error"]))
        ratio = "missed"
    elif ours:
        ratio = f"{row['seconds'] / ours['seconds']:.3g}"
    jit = "" if math.isnan(row["seconds_with_jit"]) else f"{row['seconds_with_jit']:.3g}"
    setting = "; ".join(filter(None, (row["setting"], row["found"])))
    return f"{row['seconds']:9.3g}{ratio:>8}{jit:>10}{row['error']:9.1e}  {setting}"


def print_table(rows: list[Row], problems: dict[str, Problem]) -> None:
    print("The fastest run to reach each error, and its time over nngp's; if missed, the closest.")
    for name in dict.fromkeys(row["problem"] for row in rows):
        ladders: dict[str, list[Row]] = {}
        for row in rows:
            if row["problem"] == name:
                ladders.setdefault(row["contender"], []).append(row)
        for target in problems[name].targets:
            title = f"{name} to {target:.0e}"
            print(f"\n{title:30}{'seconds':>9}{'ratio':>8}{'with JIT':>10}{'error':>9}  setting")
            ours = fastest(ladders.get("nngp", []), target)
            for contender, ladder in ladders.items():
                label = f"{contender} {ladder[0]['version']}"
                print(f"  {label:28}{describe(ladder, target, ours)}")


def figure_variables(rows: list[Row], contenders: list[str]) -> str:
    """As peers.gp lists them."""
    problems = dict.fromkeys(row["problem"] for row in rows)
    compiled = [row for row in rows if not math.isnan(row["seconds_with_jit"])]

    def places(some: list[Row]) -> str:
        names = {row["contender"] for row in some}
        return " ".join(str(i) for i, name in enumerate(contenders, 1) if name in names)

    def by_panel(some: list[Row]) -> str:
        panels = ([row for row in some if row["problem"] == name] for name in problems)
        return " ".join(f"'{places(panel)}'" for panel in panels)

    times = [row["seconds"] for row in rows] + [row["seconds_with_jit"] for row in compiled]
    variables = {
        "problems": " ".join(problems),
        "contenders": " ".join(contenders),
        "drawn": by_panel(rows),
        "compiled": by_panel(compiled),
        "keyed": places(rows),
        "shortest": min(times),
        "longest": max(times),
    }
    return "; ".join(f"{name} = {json.dumps(value)}" for name, value in variables.items())


def write_results(rows: list[Row], contenders: list[str], out: Path) -> None:
    """Each file is written aside, so that a failure leaves the earlier one whole."""
    with tempfile.TemporaryDirectory(dir=out, prefix=".") as aside:
        with Path(aside, "equations.csv").open("w") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        script = Path(__file__).resolve().with_name("peers.gp")
        command = ["gnuplot", "-e", figure_variables(rows, contenders), str(script)]
        try:
            subprocess.run(command, cwd=aside, check=True)
        finally:  # the timings took too long to lose to the figure
            Path(aside, "equations.csv").replace(out / "equations.csv")
        Path(aside, "peers.png").replace(out / "peers.png")
    print(f"\nresults in {out}")
