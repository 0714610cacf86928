"""Benchmarks of the ctswatch binary, beside ABC wherever ABC does the same job.

  run.py BINARY SHARED [NAME...]

SHARED holds the public corpus and its tools. Without names it runs those that take a few minutes in all.
"""

import sys
from pathlib import Path

import common

common.BINARY, common.SHARED = (Path(argument).resolve() for argument in sys.argv[1:3])
sys.path.append(str(common.SHARED / "tools"))

import catch_rate
import daemon
import rtl_edits
import scale
import speed

USUAL = [speed.proof, speed.replay, speed.first_answer, speed.incremental, speed.cores, scale.scale]
LONG = [
    daemon.latency,
    daemon.improving,
    daemon.endurance,
    rtl_edits.rtl_edits,
    catch_rate.catch_rate,
    catch_rate.parts,
    catch_rate.samples,
    catch_rate.shards,
]
ALL = {benchmark.__name__: benchmark for benchmark in USUAL + LONG}

names = sys.argv[3:] or [benchmark.__name__ for benchmark in USUAL]
if not set(names) <= set(ALL):
    print("\n".join(f"{name:14} {benchmark.__doc__}" for name, benchmark in ALL.items()))
    sys.exit(0 if names == ["list"] else 2)
for name in names:
    print(f"\n## {name}: {ALL[name].__doc__}\n", flush=True)
    ALL[name]()
