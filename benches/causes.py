"""How often the cause of a regression names the line that was edited."""

import json
import random
from pathlib import Path

from common import EXAMPLES, ctswatch, row, scratch
from rtl_edits import edits
from verilog import PICORV32

MOST_TRIED = 1200


def rank_of_the_edit(folder: Path, source: str, edited: str) -> int | None:
    """From 1, or 0 if it is not named. None unless replay shows a regression."""
    (folder / "d.sv").write_text(edited)
    findings = json.loads(ctswatch(folder, "recheck", "--replay-only").out).get("findings", [])
    regressions = [finding for finding in findings if finding["kind"] == "regression"]
    if not regressions:
        return None
    lines = zip(source.splitlines(), edited.splitlines(), strict=True)
    place = next(f"d.sv:{number}" for number, (was, now) in enumerate(lines, 1) if was != now)
    named = [cause["source"] for cause in regressions[0].get("diverges", [])]
    return named.index(place) + 1 if place in named else 0


def causes() -> None:
    """Seeded edits that replay catches: where the edited line comes among the places that are named."""
    row("Design", "Edits", "First", "Among the first three")
    for path in [*(EXAMPLES / name / f"{name}.sv" for name in ["fifo", "arbiter", "bridge"]), PICORV32]:
        with scratch() as folder:
            source = path.read_text()
            (folder / "d.sv").write_text(source)
            ctswatch(folder, "build", "d.sv", "--top", path.stem, "--budget", 10)
            texts = [text for kind in edits(source).values() for text in kind]
            tried = random.Random(0).sample(texts, min(len(texts), MOST_TRIED))
            ranks = [rank for text in tried if (rank := rank_of_the_edit(folder, source, text)) is not None]
        row(path.stem, len(ranks), ranks.count(1), sum(1 <= rank <= 3 for rank in ranks))
