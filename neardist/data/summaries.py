"""Rows of totals, means and the like, told by their labels and by their numbers."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from ..numeric.convert import show
from .cells import Cells, Objects
from .numbers import spread
from .table import Kind, Table

Statistic: TypeAlias = Callable[[np.ndarray], float | np.floating]

_TOTAL = (
    "totals?|subtotals?|sums?|summe|gesamt|insgesamt|somme|totale|totaal|suma|итого|всего|合计|合計"
)
_MEAN = "means?|averages?|avg|mittelwert|moyenne|promedio|среднее|平均"
_SPREAD = "std|stdev|stddev|std?[. ]+dev(?:iation)?|standard deviation|standardabweichung|variance"
_deviation = partial(np.std, ddof=1)
#: The words for each statistic. Those beyond the three lists above are also ordinary labels.
_STATISTICS: list[tuple[str, str, Statistic]] = [
    ("totals", f"{_TOTAL}|all|overall|σ|∑", np.sum),
    ("means", f"{_MEAN}|all|overall|media|m", np.mean),
    ("standard deviations", f"{_SPREAD}|s[.]?d|s", _deviation),
    ("standard deviations", f"{_SPREAD}|s[.]?d", np.std),
    ("variances", "variance|var", partial(np.var, ddof=1)),
    (
        "standard errors",
        "standard error|std[. ]+err(?:or)?|s[.]?e|sem",
        lambda values: _deviation(values) / len(values) ** 0.5,
    ),
    ("medians", "median", np.median),
    ("minima", "min|minimum", np.min),
    ("maxima", "max|maximum", np.max),
    ("ranges", "range", np.ptp),
    ("counts", "count|n", len),
]
#: A row with no telling label is a summary if chance would give its numbers less often than this;
#: the second holds if its label is at least blank, or the only one that stands alone.
_CHANCE = 1e-4
_CHANCE_IF_ALONE = 1e-2
#: So many last rows are tried without a label, and so many rows of one label are checked.
_MOST_UNLABELLED = 4
_MOST_CHECKED = 6


def _word(words: str) -> str:
    """A pattern that both Python and Arrow understand."""
    return rf"(?:^|[\s(:_/*-])(?:{words})(?:$|[\s):._/*-])"


_CLEAR = _word(f"{_TOTAL}|{_MEAN}|{_SPREAD}")
_ANY = _word("|".join(words for _, words, _ in _STATISTICS))


def without_summaries(table: Table, choice: str | None) -> Table:
    """``choice`` is "keep" or "drop", if the user has said what becomes of doubtful rows."""
    if choice == "keep" or len(table) < 3:
        return table
    search = _Search(table)
    found, doubts = search.labelled()
    if not doubts:
        more, doubts = search.unlabelled(found)
        found |= more
    if choice == "drop":
        found, doubts = found | dict.fromkeys(doubts, "a summary"), {}
    for row, doubt in doubts.items():
        message = f"{table.place(row)} {doubt}, so it could be a summary or an observation"
        if table.file:
            raise ValueError(
                f"{message}; say which with --summary-rows drop or --summary-rows keep"
            )
        table = replace(table, account=table.account.warning(f"{message}; it was used"))
    return table.without(found) if len(found) < len(table) else table


class _Search:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._doubles: dict[int, np.ndarray] = {}
        self._texts: list[Cells] = [column.cells for column in table.columns]
        if table.index is not None and any(isinstance(v, str) for v in list(table.index[-3:])):
            self._texts.append(Objects.of(table.index))

    def labelled(self) -> tuple[dict[int, str], dict[int, str]]:
        """The rows whose numbers bear out a label such as Total, and those with only the label."""
        labels = self._labels()
        for _ in range(2):  # A label that proves to be a group's gives its rows back to the data.
            marked = np.zeros(len(self._table), dtype=bool)
            marked[[row for rows in labels.values() for row in rows]] = True
            checks = {
                label: [self._borne_out(row, label, marked) for row in rows[:_MOST_CHECKED]]
                for label, rows in labels.items()
            }
            found = {r: checks[k][0] for k, rs in labels.items() if all(checks[k]) for r in rs}
            doubts = {
                row: f"is labelled {show(label)}, but its numbers do not bear that out"
                for label, rows in labels.items()
                for row in rows[:_MOST_CHECKED]
                if row not in found and self._is_suspect(label, rows, checks[label], marked, found)
            }
            kept = {
                k: rows for k, rows in labels.items() if rows[0] in found.keys() | doubts.keys()
            }
            if len(kept) == len(labels):
                break
            labels = kept
        return found, doubts

    def unlabelled(self, gone: Iterable[int]) -> tuple[dict[int, str], dict[int, str]]:
        """The last rows, if they hold the totals, means or standard deviations of the others."""
        rows = np.delete(np.arange(len(self._table)), list(gone))
        for count in range(min(_MOST_UNLABELLED, len(rows) - 3), 0, -1):
            data, (first, *others) = rows[:-count], rows[-count:].tolist()
            what, chance = self._match(first, data)
            alone = chance < _CHANCE_IF_ALONE and self._stands_alone(first, data)
            if not (alone or chance < _CHANCE):
                continue
            if not (alone or what == "totals"):
                return {}, {first: f"holds the {what} of the rows above"}
            held = {first: what} | {row: self._match(row, data)[0] for row in others}
            found = {row: f"the {what} of other rows" for row, what in held.items() if what}
            return found, {row: f"follows a row of {what}" for row in others if row not in found}
        return {}, {}

    def _labels(self) -> dict[str, list[int]]:
        """The rows of each label that has a telling word. A group's rows tend to be neighbours."""
        labels: dict[str, list[int]] = {}
        for cells in self._texts:
            if len(rows := cells.search(_ANY)):
                own = cells.take(rows).objects()
                grouped = set(
                    own.codes[1:][(np.diff(rows) == 1) & (np.diff(own.codes) == 0)].tolist()
                )
                alone = ~np.isin(own.codes, list(grouped))
                for row, code in zip(rows[alone].tolist(), own.codes[alone].tolist(), strict=True):
                    labels.setdefault(str(own.values[code]), []).append(row)
        return labels

    def _borne_out(self, row: int, label: str, marked: np.ndarray) -> str:
        """What a row holds of all rows, or of the block above it; "" if it is not what it says."""
        clear = re.search(_CLEAR, label, re.IGNORECASE)
        own = [k for k in self._numeric if not math.isnan(self._values(k)[row])]
        if not own:
            return "a summary" if clear and marked[row:].all() else ""
        end = row - int(marked[row::-1].argmin()) + 1
        start = end - int(np.append(marked[:end][::-1], True).argmax())
        scopes = [np.flatnonzero(~marked), np.arange(start, min(end, row))]
        for what, words, statistic in _STATISTICS:
            for scope in scopes if re.search(_word(words), label, re.IGNORECASE) else ():
                fits = [
                    self._chance(k, row, scope, statistic) for k in own if not self._counts(k, row)
                ]
                hits = [chance for chance in fits if chance is not None]
                # An ordinary word needs more: all columns, and the end of the table or long odds.
                sure = len(hits) == len(fits) and (
                    math.prod(hits) < _CHANCE
                    or (marked[row:].all() and marked[row - 1 :].sum() > 1)
                    or (row == len(marked) - 1 and math.prod(hits) < _CHANCE_IF_ALONE)
                )
                if hits and (sure or (clear and 2 * len(hits) >= len(fits))):
                    return f"the {what} of other rows"
        return ""

    def _is_suspect(
        self,
        label: str,
        rows: list[int],
        checks: list[str],
        marked: np.ndarray,
        found: dict[int, str],
    ) -> bool:
        if len(rows) > 1:
            return 2 * sum(map(bool, checks)) >= len(checks) and bool(
                re.search(_CLEAR, label, re.I)
            )
        last = marked[rows[0] :].all()
        if not re.search(_CLEAR, label, re.IGNORECASE):
            return bool(last and rows[0] - 1 in found)
        return bool(
            last
            or rows[0] == 0
            or re.search(rf"(?:^|\s)(?:{_TOTAL}|{_MEAN}):?$|^(?:sub)?total ", label, re.I)
        )

    def _match(self, row: int, data: np.ndarray) -> tuple[str, float]:
        """The statistic that a row holds in all its columns, and the chance of that."""
        for what, _, statistic in _STATISTICS[:3]:
            chances = []
            for k in self._numeric:
                if not (math.isnan(self._values(k)[row]) or self._counts(k, row)):
                    if (chance := self._chance(k, row, data, statistic)) is None:
                        break
                    chances.append(chance)
            else:
                return what, math.prod(chances)
        return "", 1.0

    def _chance(self, k: int, row: int, scope: np.ndarray, statistic: Statistic) -> float | None:
        """The chance of being as near a statistic as this cell is; None if it is not near."""
        value, others = self._values(k)[row], self._values(k)[scope]
        if len(others := others[np.isfinite(others)]) < 2 or not math.isfinite(value):
            return None
        with np.errstate(all="ignore"):
            expected = statistic(others)
            step = min(map(_last_place, others[spread(len(others), 20)].tolist()))
            # A total may have been taken before its terms were rounded.
            slack = step * len(others) ** 0.5 * (statistic is np.sum and step < 1)
            tolerance = max(min(step, _last_place(value)) + slack, abs(value) * 1e-9) * 0.51
            if not abs(value - expected) <= tolerance:
                return None
            centre, width = others.mean(), others.std()
            # A Laplace density, whose tails are heavier than the data's should be.
            chance = tolerance / width * np.exp(-abs(value - centre) / width) if width else 1.0
        return min(1.0, float(chance))

    def _stands_alone(self, row: int, data: np.ndarray) -> bool:
        """Whether a row's label is blank or its own, where the others' are shared."""
        for k, column in enumerate(self._table.columns):
            if not (k in self._numeric and math.isfinite(self._values(k)[row])):
                cells = column.cells.objects()
                counts = np.bincount(cells.codes[data], minlength=len(cells.values))
                shared = k not in self._numeric and counts[counts > 0].min() > 1
                if not counts[cells.codes[row]] and (
                    shared or (k not in self._numeric and cells.missing()[row])
                ):
                    return True
        return False

    def _counts(self, k: int, row: int) -> bool:
        """Whether a column numbers the rows up to this one."""
        return row > 2 and bool(np.all(np.diff(self._values(k)[row - 3 : row + 1]) == 1))

    @cached_property
    def _numeric(self) -> Sequence[int]:
        columns = enumerate(self._table.columns)
        return [k for k, column in columns if column.kind is Kind.NUMBERS and not column.doubt]

    def _values(self, k: int) -> np.ndarray:
        if k not in self._doubles:
            self._doubles[k] = self._table.columns[k].cells.doubles()
        return self._doubles[k]


def _last_place(value: float) -> float:
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))
