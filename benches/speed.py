"""Proof, replay and proof reuse."""

import random
import shutil
from pathlib import Path
from statistics import geometric_mean, median

import aig
import score

from common import BINARY, CORPUS, abc, ctswatch, design, edit_cases, row, scratch


def proof() -> None:
    """Proof time on one thread, over ABC's."""
    score.speed(BINARY)


def replay() -> None:
    """Billions of gate-tests a second on one thread, 16,384 tests for 200 frames."""
    ratios = []
    row("Design", "Gates", "ctswatch", "ABC &sim", "Ratio")
    for name in (
        "pdtpmsvsar.aig",
        "pdtpmsgoodbakery.aig",
        "pdtpmsheap.aig",
        "pdtvisgigamax5.aig",
        "bj08amba5g62.aig",
        "eijkS1196.aig",
    ):
        with scratch() as folder:
            # Both get the cone of the property alone, which is all that we simulate.
            file = folder / "d.aig"
            abc(f"read {design(name)}; scleanup -c -e; write_aiger {file}")
            ctswatch(folder, "build", file, "--method", "random", "--depth", 2)
            work = len(aig.read(file).ands) * 16384 * 200 / 1e9
            runs = [ctswatch(folder, "recheck", "--replay-only", "--depth", 200, "--jobs", 1) for _ in range(5)]
            assert runs[0].rows[0]["status"] == "passes"
            ours = min(run.logged("Replay stage") - run.logged("read ") for run in runs)
            # ABC's best number of 32-bit words at a time, and its time without start-up.
            start_up = min(abc(f"&r {file}").seconds for _ in range(3))
            scripts = (f"&r {file}; &sim -F {200 * 10 * 512 // words} -W {words}" for words in (32, 128, 512))
            theirs = (min(abc(script).seconds for script in scripts) - start_up) / 10
            ratios.append(theirs / ours)
            row(name, len(aig.read(file).ands), work / ours, work / theirs, ratios[-1])
    print(f"geometric mean {geometric_mean(ratios):.1f} times ABC")


def first_answer() -> None:
    """Milliseconds for the whole of `recheck --replay-only`, and for ABC's bmc3 to find the same bug."""
    ours, theirs = [], []
    for case in edit_cases():
        with scratch() as folder:
            file = shutil.copy(design(case["design"]), folder / "d.aig")
            ctswatch(folder, "build", file, "--budget", 3)
            for edit in case["edits"][:15]:
                aig.write(aig.read(design(case["design"])).edited(edit["gates"]), file)
                run = ctswatch(folder, "recheck", file, "--replay-only")
                if run.rows[0]["status"] == "fails":
                    ours.append(1000 * run.seconds)
                    theirs.append(1000 * abc(f"read {file}; bmc3 -F 20").seconds)
    ratios = [peer / own for own, peer in zip(ours, theirs, strict=True)]
    print(f"median {median(ours):.1f} ms, ABC {median(theirs):.0f} ms")
    print(f"median ratio {median(ratios):.1f}, best {max(ratios):.0f}")


def shifted(literals: list[int], variables: int) -> str:
    return " ".join(str(literal + 2 * variables * (literal > 1)) for literal in literals)


def side_by_side(names: list[str], path: Path) -> range:
    """One design with the properties of several, each in a cone of its own. Returns the lines of its gates."""
    parts = [aig.read(design(name)) for name in names]
    inputs, latches, gates, bad, offset = [], [], [], [], 0
    for part in parts:
        inputs += [shifted([literal], offset) for literal in part.inputs]
        latches += [shifted(latch[:2], offset) for latch in part.latches]
        gates += [shifted(gate, offset) for gate in part.ands]
        bad.append(shifted(part.properties[:1], offset))
        offset += part.maxvar
    lines = [f"aag {offset} {len(inputs)} {len(latches)} 0 {len(gates)} {len(bad)}", *inputs, *latches, *bad, *gates]
    path.write_text("\n".join(lines) + "\n")
    return range(len(lines) - len(gates), len(lines))


def many_properties(folder: Path) -> tuple[Path, range]:
    names = (CORPUS / "speed.txt").read_text().split() + [case["design"] for case in edit_cases()]
    return folder / "d.aag", side_by_side(names, folder / "d.aag")


def incremental() -> None:
    """Seconds until every verdict is out, after a seeded edit to one cone among 24."""
    with scratch() as folder:
        file, gates = many_properties(folder)
        lines, draw = file.read_text().splitlines(), random.Random(0)
        full = ctswatch(folder, "prove", file).seconds
        ctswatch(folder, "build", file, "--budget", 5)
        times: list[float] = []
        while len(times) < 12:
            at = draw.choice(gates)
            file.write_text("\n".join([*lines[:at], lines[at].rsplit(" ", 1)[0] + " 1", *lines[at + 1 :], ""]))
            run = ctswatch(folder, "recheck", "--budget", 0)
            times += [run.seconds] * any(found["by"] != "cache" for found in run.rows)
        print(f"prove {full:.2f}; recheck median {median(times):.2f}, worst {max(times):.2f}")
        print(f"{full / median(times):.0f} times sooner")


def cores() -> None:
    """Seconds on one core and on two."""
    row("Work", "1 core", "2 cores", "Ratio")
    with scratch() as folder:
        jobs: list[tuple[str, list[object]]] = [
            ("proof of 24 properties", ["prove", many_properties(folder)[0]]),
            ("tests for bob3", ["build", design("bob3.aig"), "--budget", 600]),
            ("tests for kenoopp1, depth 6", ["build", design("kenoopp1.aig"), "--depth", 6, "--budget", 600]),
        ]
        for at, (title, arguments) in enumerate(jobs):
            one, two = (
                ctswatch(folder, *arguments, "--jobs", count, "--store", f"store{at}{count}").seconds
                for count in (1, 2)
            )
            row(title, one, two, one / two)
