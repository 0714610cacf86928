"""The share of the corpus's breaking edits that replay alone catches."""

import shutil
from statistics import mean

import aig
import common
import score
from common import ctswatch, design, edit_cases, row, scratch

PARTS = ["ssa", "simulation", "solver", "probes", "widening", "wrong-signals", "pairs"]
# Short enough to run every variant, and what a refresh often gets before the next save.
BUDGET = 5


def measure(title, build):
    shares, sizes = [], []
    for case in edit_cases():
        with scratch() as folder:
            original, file, caught = (
                aig.read(design(case["design"])),
                shutil.copy(design(case["design"]), folder / "d.aig"),
                0,
            )
            build(folder)
            for edit in case["edits"]:
                aig.write(original.edited(edit["gates"]), file)
                found = ctswatch(folder, "recheck", file, "--replay-only").rows[0]
                caught += found["status"] == "fails"
            shares.append(100 * caught / len(case["edits"]))
            sizes.append(found["tests"])
    row(title, f"{mean(shares):.1f}%", f"{min(shares):.0f}%", round(mean(sizes)))


def catch_rate():
    """With the default budget, by the corpus's own scorer."""
    score.edits(common.BINARY)


def parts():
    """With a short budget: each method, and the default with each part left out."""
    row("Tests", "Caught", "Worst design", "Mean size")
    for flags in [[], ["--method", "random"], ["--method", "cts-aa"], *(["--without", part] for part in PARTS)]:
        measure(
            " ".join(flags) or "default", lambda folder: ctswatch(folder, "build", "d.aig", "--budget", BUDGET, *flags)
        )


def samples():
    """With the default budget and no sampled faults, which a short budget hardly reaches."""
    measure(
        "no samples", lambda folder: ctswatch(folder, "build", "d.aig", "--without=wrong-signals", "--without=pairs")
    )


def shards():
    """The merge of two shards that each had the budget of `parts`."""

    def build(folder):
        for number in 1, 2:
            ctswatch(folder, "build", "d.aig", "--budget", BUDGET, "--shard", f"{number}/2")
        ctswatch(folder, "store", "merge", *folder.glob("*.pack"))

    measure("two shards", build)
