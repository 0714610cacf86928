"""The share of the corpus's breaking edits that replay alone catches."""

import shutil
from pathlib import Path
from statistics import mean

import aig
import score

from common import BINARY, Json, ctswatch, design, edit_cases, row, scratch

# Short enough to run every variant, and what a refresh often gets before the next save.
BUDGET = 1
SEEDS = 3
VARIANTS = [
    [],
    ["--without", "solver"],
    ["--without", "simulation"],
    ["--without", "ssa"],
    ["--method", "cts-aa"],
    ["--method", "random"],
]


def percent_caught(case: Json, folder: Path) -> float:
    original, caught = aig.read(design(case["design"])), 0
    for edit in case["edits"]:
        aig.write(original.edited(edit["gates"]), folder / "d.aig")
        caught += ctswatch(folder, "recheck", "d.aig", "--replay-only").rows[0]["status"] == "fails"
    return 100 * caught / len(case["edits"])


def mean_percent_caught(*flags: object) -> float:
    shares = []
    for case in edit_cases():
        with scratch() as folder:
            shutil.copy(design(case["design"]), folder / "d.aig")
            ctswatch(folder, "build", "d.aig", *flags)
            shares.append(percent_caught(case, folder))
    return mean(shares)


def catch_rate() -> None:
    """With the default budget, by the corpus's own scorer."""
    score.edits(BINARY)


def parts() -> None:
    """With a short budget and several seeds: each method, and the default with parts left out."""
    row("Tests", "Caught", "Range over the seeds")
    for flags in VARIANTS:
        shares = [mean_percent_caught("--budget", BUDGET, "--seed", seed, *flags) for seed in range(SEEDS)]
        row(" ".join(flags) or "default", f"{mean(shares):.1f}%", f"{min(shares):.1f} to {max(shares):.1f}")
