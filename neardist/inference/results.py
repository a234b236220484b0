"""What a test returns."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import mpmath

from ..data.account import Account, listed, listed_levels
from ..files.writing import as_html, as_text, html_text, printable
from ..laws.law import Law
from ..numeric.convert import whole
from ..numeric.digits import decimal_text
from ..numeric.precision import MAX_DIGITS

#: The most digits in a printed report. The attributes have all.
_REPORT_DIGITS = 15
#: A table of terms shows their laws only if all are this short.
_SHORT_LAW = 50
_APPROXIMATION_DIGITS = 4
_NO_ACCOUNT = Account()


@dataclass(frozen=True, repr=False)
class Result:
    """A test's ``statistic``, its ``pvalue`` and its null ``law``. Printing it gives a report."""

    hypothesis: str
    variables: Sequence[str]
    #: The observations used, and the rows dropped for missing cells.
    n: int
    dropped: int
    symbol: str
    statistic: mpmath.mpf
    pvalue: mpmath.mpf
    law: Law
    #: The name of the usual approximation, and its p-value.
    approximation: str
    approximate_pvalue: mpmath.mpf
    #: The digits that were computed.
    dps: int
    #: False if the law rests on estimated weights.
    exact: bool = True
    #: The size of each group, by its label.
    groups: Mapping[str, int] = field(default_factory=dict)
    #: How the data were read: ``factors``, ``covariates``, ``left_out`` and ``notes``. A result
    #: that release 0.1.0 pickled has none of its own, and finds this one in the class.
    account: Account = _NO_ACCOUNT

    def __repr__(self) -> str:
        return self.report(_REPORT_DIGITS)

    def _repr_html_(self) -> str:
        return as_html(self._lines(_REPORT_DIGITS)) + _html_remark([self])

    def report(self, digits: int) -> str:
        """The report, with at most the digits that were computed."""
        return as_text(self._lines(digits)).rstrip() + _remark([self])

    def record(self, digits: int) -> dict[str, Any]:
        """The fields for JSON, with numbers as text."""
        names = [name for name in self.__dataclass_fields__ if name not in ("dps", "account")]
        fields = {name: getattr(self, name) for name in names}
        numbers = ("statistic", "pvalue", "approximate_pvalue")
        return (
            fields
            | {name: self._text(fields[name], digits) for name in numbers}
            | {"law": repr(self.law)}
            | self.account.record()
        )

    def _lines(self, digits: int) -> list[list[str]]:
        return [
            ["Hypothesis", self.hypothesis],
            *self._sample_lines(),
            ["Statistic", f"{self.symbol} = {self._text(self.statistic, digits)}"],
            ["Law", str(self.law)],
            [
                "Exact p-value" if self.exact else "Approximate p-value",
                self._text(self.pvalue, digits),
            ],
            [f"By {self.approximation}", self._approximate(digits)],
        ]

    def _sample_lines(self) -> list[list[str]]:
        dropped = f" (rows dropped for missing cells: {self.dropped})" if self.dropped else ""
        lines = [["Variables", listed(self.variables)], ["Observations", f"{self.n}{dropped}"]]
        account = self.account
        if self.groups and len(account.factors) == 1:
            lines += [["Grouped by", name] for name in account.factors if name != "groups"]
        else:
            lines += [["Factor", f"{k}: {listed_levels(v)}"] for k, v in account.factors.items()]
        lines += [["Groups", listed_levels(self.groups)]] * bool(self.groups)
        lines += [["Covariates", ", ".join(account.covariates)]] * bool(account.covariates)
        lines += [["Left out", str(entry)] for entry in account.left_out]
        return lines + [["Note", note] for note in account.notes]

    def _text(self, value: mpmath.mpf, digits: int) -> str:
        return decimal_text(value, min(whole(digits, "digits", 1, MAX_DIGITS), self.dps))

    def _approximate(self, digits: int) -> str:
        return self._text(self.approximate_pvalue, min(digits, _APPROXIMATION_DIGITS))


class Results(Mapping[str, Result]):
    """The test of each term of a formula, by the term's name.

    ``statistic``, ``pvalue`` and ``law`` are dictionaries by term, or plain values if there is
    only one term.
    """

    def __init__(self, hypothesis: str, results: Mapping[str, Result]) -> None:
        self.hypothesis = hypothesis
        self._results = dict(results)

    def __getitem__(self, term: str) -> Result:
        """A term's result. Its factors may be in any order."""
        for name, result in self._results.items():
            if name == term or _factors(name) == _factors(str(term)):
                return result
        raise KeyError(f"{term!r} is not one of the terms {list(self._results)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def statistic(self) -> Any:
        return self._gathered("statistic")

    @property
    def pvalue(self) -> Any:
        return self._gathered("pvalue")

    @property
    def law(self) -> Any:
        return self._gathered("law")

    def __repr__(self) -> str:
        return self.report(_REPORT_DIGITS)

    def _repr_html_(self) -> str:
        table = as_html(self._table(_REPORT_DIGITS))
        return as_html(self._heading()) + table + _html_remark(list(self.values()))

    def report(self, digits: int) -> str:
        """The report, with at most the digits that were computed."""
        table = as_text(self._table(digits)).rstrip()
        return f"{as_text(self._heading())}\n{table}{_remark(list(self.values()))}"

    def record(self, digits: int) -> dict[str, Any]:
        """The fields for JSON, with numbers as text."""
        terms = {name: result.record(digits) for name, result in self.items()}
        return {"hypothesis": self.hypothesis, "terms": terms} | self._first.account.record()

    def chosen(self, term: str | None) -> "Result | Results":
        if term is None:
            return self
        if term not in self:
            raise ValueError(f"term must be one of {', '.join(map(printable, self))}; got {term!r}")
        return self[term]

    @property
    def _first(self) -> Result:
        return next(iter(self._results.values()))

    def _gathered(self, name: str) -> Any:
        values = {term: getattr(result, name) for term, result in self._results.items()}
        return values if len(values) > 1 else values.popitem()[1]

    def _heading(self) -> list[list[str]]:
        return [["Hypothesis", self.hypothesis], *self._first._sample_lines()]

    def _table(self, digits: int) -> list[list[str]]:
        rows = [
            [
                "term",
                self._first.symbol,
                "p-value",
                "kind",
                f"by {self._first.approximation}",
                "law",
            ]
        ]
        for name, r in self._results.items():
            numbers = [r._text(value, digits) for value in (r.statistic, r.pvalue)]
            rows.append(
                [
                    name,
                    *numbers,
                    "exact" if r.exact else "approximate",
                    r._approximate(digits),
                    str(r.law),
                ]
            )
        return rows if all(len(row[-1]) <= _SHORT_LAW for row in rows) else [r[:-1] for r in rows]


_ESTIMATED = (
    "An approximate p-value comes from a law whose weights are unknown variances, which were "
    "estimated under the hypothesis."
)


def _factors(term: str) -> set[str]:
    return {
        part.strip().removeprefix("C(").removesuffix(")").strip("`") for part in term.split(":")
    }


def _remark(results: Sequence[Result]) -> str:
    return "" if all(r.exact for r in results) else "\n\n" + textwrap.fill(_ESTIMATED, 100)


def _html_remark(results: Sequence[Result]) -> str:
    return "" if all(r.exact for r in results) else f"<p>{html_text(_ESTIMATED)}</p>"
