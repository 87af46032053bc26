"""Each back end's least margin for the inclined plane, beside the figures of Kamali Nejad (2009), section 7.2.1."""

from timing import EXAMPLES, print_table

import tolspec

PLANS = ("ranges", "zones")
# Tables 7-4 and 7-7 of the thesis.
THESIS = {
    "exact": ("", ""),
    "interval": ("0.01", ""),
    "ipopt": ("", ""),
    "sqp": ("0.01", "0.15"),
    "ga": ("0.024", "0.16"),
    "sampling": ("0.054", "0.17"),
}


def cells(solver: str) -> list[str]:
    report = tolspec.check(EXAMPLES / "inclined_plane.tol", solver=solver, samples=100_000, jobs=1, cache=False)
    if report.exit_status == 2:
        raise SystemExit("\n".join(map(str, report.diagnostics)))
    margins, row = {result.subject: result.margin for result in report.results}, [f"`{solver}`"]
    for plan, printed in zip(PLANS, THESIS[solver], strict=True):
        row += [
            printed,
            *("" if bound is None else f"{bound:.6f}" for bound in (margins[plan].lower, margins[plan].upper)),
        ]
    return row


if __name__ == "__main__":
    header = ["Back end", *(text for plan in PLANS for text in (f"`{plan}`: thesis", "proved", "found"))]
    print_table(header, [cells(solver) for solver in THESIS])
