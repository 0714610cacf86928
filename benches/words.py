"""Memories and arithmetic, beside SymbiYosys's solvers."""

import re
from pathlib import Path
from statistics import geometric_mean, median

import smtbmc
from common import CORPUS, ctswatch, row, scratch

SECONDS = 10
ON_ONE_THREAD = ["--jobs", 1, "--timeout", SECONDS]


def depth_of(case: Path) -> str:
    return str(re.findall(r"// run: .*--depth (\d+)", case.read_text())[0])


def words() -> None:
    """Designs with memories and arithmetic on one thread, beside the best solver of SymbiYosys for each."""
    row("Design", "Verdict", "Seconds", *smtbmc.solvers())
    ratios = []
    decided = [0, 0]
    for case in sorted((CORPUS / "word").glob("*.sv")):
        defines = ["-DBUG"] if case.stem.endswith("_bug") else []
        script = f"read_verilog -formal -sv {' '.join(defines)} design.sv\nprep -top top"
        with scratch() as folder:
            (folder / "design.sv").write_text(case.read_text())
            ours = ctswatch(folder, "prove", "design.sv", "--depth", depth_of(case), *defines, *ON_ONE_THREAD)
            peers = [smtbmc.check(folder, script, depth_of(case), solver, SECONDS) for solver in smtbmc.solvers()]
        status = ours.rows[0]["status"]
        times = [peer.seconds for peer in peers if peer.status != "unknown"]
        if len({status, *(peer.status for peer in peers)} - {"unknown"}) > 1:
            raise ValueError(f"the verdicts on {case.name} differ")
        decided[0] += status != "unknown"
        decided[1] += bool(times)
        if times:
            ratios.append(ours.seconds / min(times))
        row(case.stem, status, ours.seconds, *("none" if peer.status == "unknown" else peer.seconds for peer in peers))
    print(f"\nWe decide {decided[0]}, and the peers together {decided[1]}.")
    print(f"On those, we take {geometric_mean(ratios):.2f} times as long as the best, in the geometric mean.")


def memory_size() -> None:
    """The proof of one RAM, and the search for its bug, at several sizes. Each figure is the median of five runs."""
    row("Words", "Proof, ms", "MB", "Bug, ms", "MB")
    for bits in [5, 8, 12, 16, 30]:
        cells = []
        for defines in [], ["-DBUG"]:
            with scratch() as folder:
                arguments = [CORPUS / "word" / "ram_32.sv", "-P", f"AW={bits}", *defines, *ON_ONE_THREAD]
                runs = [ctswatch(folder, "prove", *arguments) for _ in range(5)]
            if runs[0].rows[0]["status"] != ("fails" if defines else "holds"):
                raise ValueError(f"no verdict with {bits} bits of address")
            cells += [round(1000 * median(run.seconds for run in runs)), round(median(run.megabytes for run in runs))]
        row(1 << bits, *cells)
