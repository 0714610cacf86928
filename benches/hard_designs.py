"""Designs whose proofs take seconds or do not finish."""

import copy
from functools import cache
from pathlib import Path
from statistics import geometric_mean

import aig
import score

from common import BINARY, abc, ctswatch, design, edit_cases, row, scratch

ABC_ENGINES = "read {file}; bmc3 -F {depth}", "&r {file}; &bmcs -F {depth}", "&r {file}; &bmcs -g -F {depth}"
ABC_SECONDS = 15
PROOF_SECONDS = 6
REWRITTEN_GATES = 300


def hard() -> None:
    """What replay catches and how soon `recheck` says FAILS, by the corpus's own scorer."""
    score.hard(BINARY)


@cache
def reachable_depths() -> dict[str, int]:
    """For each design, the frames that one thread proves in `PROOF_SECONDS`, up to 100."""
    depths = {}
    for name in (case["design"] for case in edit_cases("hard")):
        with scratch() as folder:
            run = ctswatch(folder, "prove", design(name), "--depth", 100, "--jobs", 1, "--timeout", PROOF_SECONDS)
            depths[name] = run.rows[0].get("safe_frames", 100)
    return depths


def hard_proof() -> None:
    """Seconds for a proof on one thread and on two, and for ABC's best engine."""
    row("Design", "Frames", "1 thread", "2 threads", "ABC")
    ratios = []
    for name, depth in reachable_depths().items():
        with scratch() as folder:
            one, two = (ctswatch(folder, "prove", design(name), "--depth", depth, "--jobs", jobs) for jobs in (1, 2))
            # ABC misreads constraints and free initial values.
            aig.write(aig.plain(aig.read(design(name))), folder / "plain.aig")
            theirs = float(ABC_SECONDS)
            for script in ABC_ENGINES:
                theirs = min(theirs, abc(script.format(file=folder / "plain.aig", depth=depth), theirs).seconds)
            ratios.append(one.seconds / theirs)
            row(name, depth, one.seconds, two.seconds, theirs if theirs < ABC_SECONDS else f"over {ABC_SECONDS}")
    print(f"at most {geometric_mean(ratios):.2f} times ABC's best engine")


def resynthesized(original: aig.Aig, folder: Path) -> aig.Aig:
    aig.write(original, folder / "before.aig")
    abc(f"read {folder}/before.aig; dc2; write_aiger {folder}/after.aig")
    return aig.read(folder / "after.aig")


def with_a_block_rewritten(original: aig.Aig) -> aig.Aig:
    """Each gate `a & b` of a run in the middle becomes `a & (a == b)`."""
    other, middle = copy.deepcopy(original), len(original.ands) // 2
    for at in range(middle, middle + REWRITTEN_GATES):
        own, left, right = other.ands[at]
        only_left, only_right, equal = (2 * (other.maxvar + new) for new in (1, 2, 3))
        other.maxvar += 3
        other.ands += [(only_left, left, right ^ 1), (only_right, left ^ 1, right)]
        other.ands += [(equal, only_left ^ 1, only_right ^ 1)]
        other.ands[at] = (own, left, equal)
    return other


def equivalence() -> None:
    """Seconds for `recheck` after an edit that changes structure alone, and for `prove`, on one thread."""
    row("Design", "Frames", "Edit", "prove", "recheck", "Ratio")
    for name, depth in reachable_depths().items():
        original = aig.plain(aig.read(design(name)))
        with scratch() as folder:
            for title, edited in ("dc2", resynthesized(original, folder)), ("block", with_a_block_rewritten(original)):
                aig.write(original, folder / "d.aag")
                options = "--depth", depth, "--store", title, "--jobs", 1
                ctswatch(folder, "build", "d.aag", "--budget", 0, *options)
                aig.write(edited, folder / "d.aag")
                again = ctswatch(folder, "recheck", "d.aag", "--budget", 0, *options)
                anew = ctswatch(folder, "prove", "d.aag", *options)
                assert again.rows[0]["status"] == anew.rows[0]["status"] == "holds"
                row(name, depth, title, anew.seconds, again.seconds, anew.seconds / again.seconds)
