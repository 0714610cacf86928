"""The peer on designs with words: what SymbiYosys does in `mode bmc`, with each solver that is installed."""

import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from common import REPOSITORY, measure

# Debian's Yosys is too old for this script, and stays the one that other benchmarks use.
RECENT_YOSYS = REPOSITORY / "target" / "yosys" / "bin"

PREPARE = """memory_nordff; async2sync; chformal -assume -early; opt_clean;
formalff -setundef -clk2ff -ff2anyinit -hierarchy; chformal -live -fair -cover -remove; setundef -undriven -anyseq;
opt -fast; dffunmap; write_smt2 -wires design.smt2"""

# Its package has no program, and smtbmc asks one for its options before it talks to it.
BITWUZLA = """#!{python}
import sys
import bitwuzla
if "--help" in sys.argv:
    print("--lang")
else:
    bitwuzla.Parser(bitwuzla.TermManager(), bitwuzla.Options()).parse("<stdin>")
"""


@dataclass
class Answer:
    status: str
    seconds: float


def solvers() -> list[str]:
    programs = {"yices": "yices-smt2", "z3": "z3"}
    return ["bitwuzla", *(solver for solver, program in programs.items() if shutil.which(program))]


def check(folder: Path, script: str, frames: str, solver: str, most_seconds: float) -> Answer:
    """`script` reads the design. `frames` is a depth, or `SKIP:DEPTH`. The time includes that of Yosys."""
    (folder / "bitwuzla").write_text(BITWUZLA.format(python=sys.executable))
    (folder / "bitwuzla").chmod(0o755)
    (folder / "design.ys").write_text(script + "\n" + PREPARE.replace(";", "\n"))
    unroll = "" if solver == "z3" else "--unroll"
    steps = """PATH="$PWD:$4:$PATH"
    yosys -q design.ys && yosys-smtbmc -s "$1" --presat $2 --noprogress -t "$3" design.smt2"""
    run = measure(["timeout", most_seconds, "sh", "-c", steps, "sh", solver, unroll, frames, RECENT_YOSYS], folder)
    statuses = {"Status: PASSED": "holds", "Status: FAILED": "fails", "Status: PREUNSAT": "vacuous"}
    return Answer(next((status for line, status in statuses.items() if line in run.out), "unknown"), run.seconds)
