"""Run the cases with known answers through pe3d, and write the validation page. Exit with 1 if a limit is missed."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from validation import reciprocity
from validation.case import Case
from validation.catalogue import select
from validation.page import Study, write_page
from validation.scoring import Outcome, run_case

DOCS = Path(__file__).parents[1] / "docs"


def _run(cases: Iterable[Case], override: str, judge: bool = False) -> list[Outcome]:
    print(override, flush=True)
    outcomes = []
    for case in cases:
        outcomes.append(outcome := run_case(case, [override]))
        print(f"  {outcome}{'  OVER' if judge and not outcome.passes else ''}", flush=True)
    return outcomes


def _swap_all() -> list[reciprocity.Swap]:
    print("reciprocity", flush=True)
    swaps = []
    for link in reciprocity.LINKS:
        swaps.append(swap := reciprocity.swap_ends(link))
        print(f"  {swap}{'' if swap.passes else '  OVER'}", flush=True)
    return swaps


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="run only the cases that begin so, or `reciprocity`, and write no page"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the page here, even that of a partial run")
    args = parser.parse_args(arguments)
    prefixes = [name for name in args.names if name != "reciprocity"]
    try:
        cases = [] if args.names and not prefixes else select(prefixes)
    except ValueError as error:
        parser.error(str(error))
    out = args.out if args.names else args.out or DOCS
    if out and not cases:
        parser.error("a page needs at least one case")

    standard = _run(cases, "solver.accuracy=standard", judge=True) if cases else []
    swaps = _swap_all() if not args.names or "reciprocity" in args.names else []
    if out:
        study = Study(
            standard=standard,
            draft=_run(cases, "solver.accuracy=draft"),
            radials=_run([case for case in cases if case.family == "hill"], "solver.mode=radials"),
            estimated=_run(cases, "solver.error_estimate=true"),
            fine=_run(cases, "solver.accuracy=fine"),
            swaps=swaps,
        )
        print(f"Wrote {write_page(study, out)}")
    over = [outcome.case.name for outcome in standard if not outcome.passes]
    over += [f"reciprocity ({swap.link.path})" for swap in swaps if not swap.passes]
    print(f"Over the limit: {', '.join(over)}" if over else "All within limits")
    return int(bool(over))


if __name__ == "__main__":
    sys.exit(main())
