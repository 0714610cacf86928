"""Benchmarks of the ctswatch binary, beside ABC or SymbiYosys wherever one does the same job.

  CTSWATCH=BINARY SHARED=FOLDER CORES=FOLDER FIRST_RELEASE=COMMIT PYTHONPATH=SHARED/tools run.py [NAME...]

SHARED holds the public corpus and its tools, and CORES the processors from PyPI. Without names it runs those that
take twenty minutes in all.
"""

import sys

import catch_rate
import causes
import daemon
import editor
import hard_designs
import liveness
import projects
import rtl_edits
import scale
import speed
import unbounded
import verilog
import versions
import words

USUAL = [
    speed.proof,
    speed.replay,
    speed.first_answer,
    speed.incremental,
    speed.cores,
    scale.scale,
    hard_designs.hard,
    words.words,
    words.memory_size,
]
LONG = [
    hard_designs.hard_proof,
    hard_designs.equivalence,
    daemon.latency,
    daemon.improving,
    daemon.endurance,
    projects.project,
    projects.growth,
    rtl_edits.rtl_edits,
    causes.causes,
    unbounded.unbounded,
    unbounded.reproof,
    liveness.liveness,
    liveness.liveness_edits,
    verilog.saves,
    editor.keys,
    verilog.reading,
    versions.history,
    versions.output_edits,
    catch_rate.catch_rate,
    catch_rate.parts,
]
ALL = {benchmark.__name__: benchmark for benchmark in USUAL + LONG}

names = sys.argv[1:] or [benchmark.__name__ for benchmark in USUAL]
if not set(names) <= set(ALL):
    print("\n".join(f"{name:14} {benchmark.__doc__}" for name, benchmark in ALL.items()))
    sys.exit(0 if names == ["list"] else 2)
for name in names:
    print(f"\n## {name}: {ALL[name].__doc__}\n", flush=True)
    ALL[name]()
