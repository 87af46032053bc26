"""What the comments of a calibrated file say of its ranges."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from tolspec.diagnosis.calibration.outlook import Evidence, Levels
from tolspec.diagnosis.calibration.ranges import Fit
from tolspec.diagnosis.case import Case
from tolspec.diagnosis.corrections import rounded
from tolspec.exchange.wording import counted, listed, remark

# How the comment above a fitted statement opens. An earlier one goes when the statement is fitted again.
EVIDENCE = re.compile(
    r"(From|What all the cuts have in common, from) .+ on \d+ parts: .*mean |.+ on \d+ parts has the mean .+ and s "
)


def reasons(evidence: Evidence, scale: float, unit: str) -> Iterator[str]:
    """`scale` turns a value into the `unit` in which it is written."""
    if 0 < evidence.odds < 1:
        yield f"may drift or wander unseen (odds 1 to {rounded(1 / evidence.odds)})"
    elif evidence.odds:
        odds = "over 1000" if evidence.odds > 1000 else rounded(evidence.odds)
        drift = rounded(evidence.drift * scale, sign=True)
        yield (f"drifted by {drift}{unit}" if evidence.drift else "wanders") + f" (odds {odds} to 1)"
    if evidence.skew:
        yield f"with a long tail {'upward' if evidence.skew > 0 else 'downward'}"
    if evidence.hidden:
        yield "with no scatter that the gauge can show"
    if evidence.slow:
        yield "not narrowed, since it changes over more than one batch"


def opening(case: Case) -> str:
    return f"The variations of `{case.plan.name}` are fitted to"


def header(case: Case, count: int, levels: Levels, fits: Sequence[Fit], remarks: Sequence[str]) -> str:
    files = listed([os.path.basename(name) for name in case.files], 3)
    unseen = 100 * (1 - (1 - levels.confidence) ** (1 / count))
    sentences = [
        f"{opening(case)} {counted(count, 'part')} of {files}. Each new range holds {100 * levels.coverage:g}% of the"
        f" next {counted(levels.ahead, 'part')}, with {100 * levels.confidence:g}% confidence, if the process goes on"
        f" as it did. So many parts can miss an upset, such as a chip or a new tool, that comes on {unseen:.2g}% of all"
        " parts. A term with no comment is as it was stated."
    ]
    if not all(fit.alone for fit in fits):
        sentences.append(
            "A * marks an error that shows only in a sum with others, and has its share of that. If it also moves"
            " something that was not measured, it keeps as much of its stated range as the parts allow."
        )
    return "\n".join([*(line for text in (" ".join(sentences), *remarks) for line in remark(text)), "", ""])
