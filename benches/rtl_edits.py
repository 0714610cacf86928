"""Seeded edits to the examples' Verilog."""

import json
import random
import re
from collections import defaultdict
from collections.abc import Callable

from common import EXAMPLES, ctswatch, row, scratch

BREAKING_EACH = 40
OPERATORS = [["&&", "||"], ["==", "!=", ">=", "<"], ["+", "-"], ["&", "|", "^"]]
RENAMED = {"fifo": "take", "arbiter": "pool", "bridge": "unlocked"}


def replacements(names: list[str], draw: random.Random) -> list[tuple[str, str, Callable[[str], list[str]]]]:
    """Each kind of edit, with a pattern and what a match of it may become."""
    signal = rf"(?<!wire )(?<!assign )(?<!\] )\b({'|'.join(names)})\b(?! <?= )"
    return [
        ("operator", r"(?<= )(&&|\|\||[=!]=|[-+&|])(?= )", lambda old: next(kin for kin in OPERATORS if old in kin)),
        ("constant", r"(?<= )(\d+'[bdh]\w+|\d+|[A-Z_]{3,})", lambda old: [f"({old} + 1)", f"({old} - 1)"]),
        ("condition", r"(?<=if )\(.*?\)(?= )", lambda old: [f"(!{old})", "(1)", "(0)"]),
        ("condition", r" (&&|\|\|) !?\w+(?=[;)])|!(?=\w)", lambda _: [""]),
        ("signal", signal, lambda _: draw.sample(names, 2)),
        ("dropped line", r"^.*<=.*;$", lambda _: [""]),
    ]


def edits(source: str) -> dict[str, list[str]]:
    """Every small edit to the design's logic, by kind. Declarations and the formal part stay as they are."""
    start, end = source.index("\n);"), source.rindex("`ifdef FORMAL")
    declared = re.findall(r"(?:input|output|reg|wire)\b[^;,=\n]*?(\w+)\s*[;,=\n]", source[:end])
    rules = replacements(sorted(set(declared) - {"clk", "reg"}), random.Random(0))
    kinds: dict[str, list[str]] = defaultdict(list)
    for line in re.finditer(r"^(?!\s*(?://|localparam|reg|always)).*(?:=|\bif\b).*\n", source[start:end], re.M):
        for kind, pattern, replace in rules:
            for match in re.finditer(pattern, line[0]):
                left, right = (start + line.start() + at for at in match.span())
                kinds[kind].extend(source[:left] + new + source[right:] for new in replace(match[0]) if new != match[0])
    return kinds


def rtl_edits() -> None:
    """How many edits that break a property replay alone catches."""
    row("Example", "Breaking edits", "Caught", "Findings on harmless edits")
    for name, internal in RENAMED.items():
        with scratch() as folder:
            file, source, draw = folder / "d.sv", (EXAMPLES / name / f"{name}.sv").read_text(), random.Random(0)
            file.write_text(source)
            ctswatch(folder, "build", file, "--budget", 10)
            kinds = [draw.sample(texts, len(texts)) for texts in edits(source).values()]
            breaking = caught = 0
            while breaking < BREAKING_EACH and any(kinds):
                file.write_text(draw.choice([texts for texts in kinds if texts]).pop())
                replayed = ctswatch(folder, "recheck", "--replay-only")
                if "error" in json.loads(replayed.out):
                    continue
                is_caught = any(found["status"] == "fails" for found in replayed.rows)
                if is_caught or any(found["status"] == "fails" for found in ctswatch(folder, "prove", file).rows):
                    breaking += 1
                    caught += is_caught
            findings = 0
            for text in (
                "// A comment.\n" + source.replace(";\n", "; // more\n"),
                source.replace("\n", "\n\n"),
                re.sub(rf"\b{internal}\b", "renamed", source),
            ):
                file.write_text(text)
                findings += len(json.loads(ctswatch(folder, "recheck", "--budget", 0).out)["findings"])
            row(name, breaking, caught, findings)
