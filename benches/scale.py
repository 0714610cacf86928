"""Generated designs, to see that time and memory grow linearly."""

import random
from pathlib import Path

from common import abc, ctswatch, row, scratch

INPUTS = 32
DELAY = 256


def generate(path: Path, gates: int, properties: int) -> None:
    """Random logic in which every gate is live. Each property says that two latches, which load a signal and its
    negation, are not both 1. That is so only until a delay ends, so the proof is easy and needs the whole unrolling."""
    draw, loose = random.Random(0), gates // 50
    latches = loose + 2 * properties + DELAY
    first_gate, added = 1 + INPUTS + latches, 2 * properties
    first_added = first_gate + gates
    lines: list[object] = [f"aig {first_added + added - 1} {INPUTS} {latches} 0 {gates + added} {properties}"]
    lines += [2 * draw.randrange(first_gate, first_added) + draw.randrange(2) for _ in range(loose)]
    signals = [2 * (first_added - 1 - draw.randrange(gates // 10) * (at > 0)) for at in range(properties)]
    for at, signal in enumerate(signals):
        lines += [signal, 2 * (first_added + 2 * at) + 1]
    lines += [1, *(2 * var for var in range(first_gate - DELAY, first_gate - 1))]
    lines += [2 * (first_added + 2 * at + 1) for at in range(properties)]
    data = bytearray(("\n".join(map(str, lines)) + "\n").encode())

    def put(own: int, left: int, right: int) -> None:
        for delta in own - max(left, right), abs(left - right):
            while delta > 127:
                data.append(delta & 127 | 128)
                delta >>= 7
            data.append(delta)

    for var in range(first_gate, first_added):
        # Each gate reads the one before, and an input, a latch or a gate nearby.
        other = draw.choice(
            [
                draw.randrange(1, 1 + INPUTS),
                draw.randrange(1, 1 + INPUTS + loose),
                max(1, var - draw.randrange(2, 2000)),
            ]
        )
        put(2 * var, 2 * var - 1, 2 * other + draw.randrange(2))
    for at, signal in enumerate(signals):
        pair, is_early = 1 + INPUTS + loose + 2 * at, 2 * (first_gate - 1) + 1
        put(2 * (first_added + 2 * at), signal, is_early)
        put(2 * (first_added + 2 * at + 1), 2 * pair, 2 * pair + 2)
    path.write_bytes(data)


def scale() -> None:
    """Seconds (megabytes) to read a design and replay 1,024 tests, and to read and prove it on one thread."""
    row("Gates", "Frames", "Properties", "Replay", "ABC &sim", "Proof")
    cases = [(gates, depth, 1) for depth in (20, 200) for gates in (10_000, 100_000, 1_000_000)] + [
        (100_000, 20, 30),
        (100_000, 20, 1000),
    ]
    for gates, depth, properties in cases:
        with scratch() as folder:
            # Tests are bound by position, so a stand-in with the same inputs gives exactly 1,024: a sixteenth of a set.
            generate(folder / "d.aig", 1000, 16)
            ctswatch(folder, "build", "d.aig", "--method", "random", "--depth", depth, "--property", "b0")
            generate(folder / "d.aig", gates, properties)
            replayed = ctswatch(folder, "recheck", "--replay-only")
            assert sum(found["tests"] for found in replayed.rows) == 1024 and replayed.rows[0]["status"] == "passes"
            runs = [replayed, abc(f"&r {folder}/d.aig; &sim -F {depth} -W 32")]
            if gates * depth <= 2_000_000:
                runs.append(ctswatch(folder, "prove", "d.aig", "--jobs", 1))
                assert all(found["status"] == "holds" for found in runs[-1].rows)
            row(gates, depth, properties, *(f"{run.seconds:.2f} ({run.megabytes:.0f})" for run in runs))
