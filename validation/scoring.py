"""Run a case through pe3d, and hold its answer against the truth."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pe3d
from pe3d.errors import InputError, RunError
from validation.case import Case, Columns
from validation.catalogue import LIMITS_DB
from validation.solvers.exact import Real


class Score(NamedTuple):
    """The median and the 90th percentile of absolute errors, in dB."""

    median_db: float
    p90_db: float

    @classmethod
    def of(cls, errors_db: Real) -> "Score":
        return cls(float(np.median(errors_db)), float(np.percentile(errors_db, 90, method="lower")))

    def __str__(self) -> str:
        return f"{self.median_db:.2f} / {self.p90_db:.2f}"


@dataclass(frozen=True)
class Outcome:
    """One run of one case."""

    case: Case
    truth: Columns
    answer: Columns
    """The columns of the truth, and `error_db`. NaN where pe3d gave nothing."""
    unknown_steps: float
    failure: str = ""
    """Why the run gave nothing."""

    def judged(self, column: str = "factor_db") -> np.ndarray:
        return np.isfinite(self.truth[column])

    def errors_db(self, column: str = "factor_db") -> Real:
        """Absolute errors wherever the truth is known. A missing answer is an infinite error."""
        errors = abs(self.answer[column] - self.truth[column])[self.judged(column)]
        return np.where(np.isnan(errors), np.inf, errors)

    def score(self, column: str = "factor_db") -> Score:
        return Score.of(self.errors_db(column))

    def limit(self, column: str) -> Score:
        return Score(*LIMITS_DB[self.case.family][column])

    def meets(self, column: str) -> bool:
        within = np.less_equal(self.score(column), self.limit(column))
        return bool(within.all() and np.isfinite(self.errors_db(column)).all())

    @property
    def passes(self) -> bool:
        return all(self.meets(column) for column in LIMITS_DB[self.case.family])

    def __str__(self) -> str:
        scores = (f"{column} {self.score(column)} (limit {self.limit(column)})" for column in self.truth)
        return f"{self.case.name:30}{self.failure or '  '.join(scores)}"


def run_case(case: Case, overrides: Iterable[str] = ()) -> Outcome:
    """Run `case` from its scenario file, as a user would. A run that is refused or fails misses every limit."""
    truth = case.truth()
    answer = {column: np.full_like(truth["factor_db"], np.nan) for column in [*truth, "error_db"]}
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = pe3d.run(pe3d.Scenario.load(case.write(Path(folder)), overrides))
        except (InputError, RunError) as error:
            return Outcome(case, truth, answer, np.nan, str(error))
    answer |= {column: values for column, values in result.receivers.values.items() if column in answer}
    return Outcome(case, truth, answer, result.summary["unknown_steps"])
