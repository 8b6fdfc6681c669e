"""Fill the template of the validation page with tables and pictures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np
from scipy.stats import spearmanr

from validation import pictures, reciprocity
from validation.case import AGREEMENT_DB, LAND, METAL, SEA, Case
from validation.kinds import Hills, Plane, Profile, Sphere
from validation.scoring import Outcome, Score
from validation.solvers.exact import Real

GROUNDS = {LAND: "land", SEA: "sea", METAL: "metal"}


@dataclass(frozen=True)
class Study:
    """Every run behind the page. The first four lists follow the same cases."""

    standard: list[Outcome]
    draft: list[Outcome]
    fine: list[Outcome]
    estimated: list[Outcome]
    radials: list[Outcome]
    swaps: list[reciprocity.Swap]


def write_page(study: Study, docs: Path) -> Path:
    """Replace `validation.md` in `docs`, and the pictures in the folder `validation` beside it."""
    folder = docs / "validation"
    folder.mkdir(parents=True, exist_ok=True)
    standard = {outcome.case.name: outcome for outcome in study.standard}
    pairs = [(standard[radials.case.name], radials) for radials in study.radials]
    estimates = _estimates_by_family(study.estimated)
    for name, outcome in standard.items():
        pictures.draw_case(outcome, folder / f"{name}.png")
    if pairs:
        pictures.draw_radials(pairs, folder / "radials.png")
    pictures.draw_estimates(estimates, folder / "estimates.png")
    text = Template(Path(__file__).with_name("page.md").read_text(encoding="utf-8")).substitute(
        passed=sum(outcome.passes for outcome in study.standard),
        cases=len(standard),
        agreement_db=AGREEMENT_DB,
        results=_results(study.standard),
        radials=_radials(pairs),
        estimates=_estimates(estimates),
        accuracies=_accuracies(study),
        swap_mhz=reciprocity.FREQUENCY_MHZ,
        swap_sector_deg=reciprocity.SECTOR_DEG,
        swaps=_swaps(study.swaps),
        gallery="\n".join(f"![{name}](validation/{name}.png)" for name in standard),
    )
    page = docs / "validation.md"
    page.write_text(text, encoding="utf-8")
    return page


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def _by_family(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    families: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        families.setdefault(outcome.case.family, []).append(outcome)
    return families


def _setting(case: Case) -> str:
    words = [GROUNDS[case.ground], f"mast {case.mast_m:g} m", f"{case.beamwidth_deg:g}° beam"]
    if isinstance(case, Plane) and any(case.slopes):
        words.append("slopes {:g} along, {:g} across".format(*case.slopes))
    elif isinstance(case, Sphere):
        words.append(f"{case.gradient_n_per_km:g} N/km")
    elif isinstance(case, Hills):
        words.append(" and ".join(f"{bump.top_m:g}" for bump in case.bumps) + " m high")
    elif isinstance(case, Profile):
        x = np.linspace(0, max(case.ranges_m), 2000)
        words.append(f"slopes to {np.degrees(np.arctan(abs(case.height(x, 1)).max())):.0f}°")
    return ", ".join(words)


def _results(outcomes: Iterable[Outcome]) -> str:
    rows = []
    for outcome in outcomes:
        case = outcome.case
        link = f"[{case.name}](validation/{case.name}.png)"
        about = [link, f"{case.frequency_mhz:g}", f"{max(case.ranges_m) / 1000:g}", _setting(case)]
        for column in outcome.truth:
            score = "no answer" if outcome.failure else outcome.score(column)
            shown = score if outcome.meets(column) else f"**{score}: over**"
            lead = about if column == "factor_db" else ["", "", "", "its cross-polar field"]
            rows.append([*lead, outcome.judged(column).sum(), shown, "{:g} / {:g}".format(*outcome.limit(column))])
    return _table(["case", "MHz", "km", "setting", "points", "error, dB", "limit, dB"], rows)


def _radials(pairs: Iterable[tuple[Outcome, Outcome]]) -> str:
    rows = ([full.case.name, radials.score(), f"{radials.errors_db().max():.1f}", f"{full.errors_db().max():.1f}"]
            for full, radials in pairs)  # fmt: skip
    return _table(["case", "error of radials, dB", "worst of radials, dB", "worst of 3-D, dB"], rows)


def _estimates_by_family(outcomes: Iterable[Outcome]) -> dict[str, tuple[Real, Real]]:
    """The true errors and their estimates."""
    return {
        family: (
            np.concatenate([outcome.errors_db() for outcome in members]),
            np.concatenate([outcome.answer["error_db"][outcome.judged()] for outcome in members]),
        )
        for family, members in _by_family(outcomes).items()
    }


def _estimates(by_family: dict[str, tuple[Real, Real]]) -> str:
    everything = tuple(np.concatenate(part) for part in zip(*by_family.values(), strict=True))
    rows = (
        [
            family,
            Score.of(true),
            Score.of(estimate),
            f"{np.mean(true <= estimate):.0%}",
            f"{np.mean(true <= 2 * estimate + 0.1):.0%}",
            f"{spearmanr(true, estimate).statistic:.2f}",
        ]
        for family, (true, estimate) in (by_family | {"all": everything}).items()
    )
    header = ["family", "true error, dB", "estimate, dB", "within it", "within twice it + 0.1 dB", "rank correlation"]
    return _table(header, rows)


def _accuracies(study: Study) -> str:
    levels = [_by_family(outcomes) for outcomes in (study.draft, study.standard, study.fine)]
    rows = []
    for family in levels[0]:
        row: list[object] = [family]
        for members in (level[family] for level in levels):
            if failed := [outcome.case.name for outcome in members if outcome.failure]:
                row += [f"no answer on {', '.join(failed)}", ""]
            else:
                errors = np.concatenate([outcome.errors_db() for outcome in members])
                row += [Score.of(errors), f"{sum(outcome.unknown_steps for outcome in members) / 1e6:,.0f}"]
        rows.append(row)
    return _table(["family", "`draft`, dB", "work", "`standard`, dB", "work", "`fine`, dB", "work"], rows)


def _swaps(swaps: Iterable[reciprocity.Swap]) -> str:
    rows = (
        [
            *swap.link,
            f"{swap.forward.loss_db:.2f}",
            f"{swap.backward.loss_db:.2f}",
            f"{swap.difference_db:.2f}" if swap.passes else f"**{swap.difference_db:.2f}: over**",
            f"{swap.estimate_db:.2f}",
        ]
        for swap in swaps
    )
    return _table(["path", "polarization", "A", "B", "A to B, dB", "B to A, dB", "difference", "estimate"], rows)
