"""Rows of totals, means and the like, told by their labels and by their numbers."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from itertools import takewhile
from typing import NamedTuple, TypeAlias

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
    ("medians", "median|50%", np.median),
    ("quartiles", "q1|25%", partial(np.quantile, q=0.25)),
    ("quartiles", "q3|75%", partial(np.quantile, q=0.75)),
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
#: A block of summaries below a table is shorter than this.
_LONGEST_BLOCK = 12


def _word(words: str) -> str:
    """A pattern that both Python and Arrow understand."""
    return rf"(?:^|[\s(:_/*-])(?:{words})(?:$|[\s):._/*-])"


_CLEAR = _word(f"{_TOTAL}|{_MEAN}|{_SPREAD}")
#: These name no group, wherever they stand.
_TELLING = rf"(?:^|\s)(?:{_TOTAL}|mean):?$|^(?:sub)?total |\s(?:{_MEAN}):?$"
#: These seldom name a group of one row, at the end of a table.
_LIKELY = _word("s[.]?d|s[.]?e|sem|var|median|count")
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
    doubts = search.stragglers(found) | doubts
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


class _Check(NamedTuple):
    #: What a row holds; "" if nothing that its label says.
    what: str
    #: The share of its numbers that fit, and the chance that an observation's would.
    share: float
    chance: float


def _convince(checks: Sequence[_Check], label: str, at_margin: bool) -> bool:
    """A rating called Average, or a person called Max, may fit by chance."""
    clear = re.search(_CLEAR, label, re.IGNORECASE)
    if not all(check.what and check.share >= (1 / 2 if clear else 1) for check in checks):
        return False
    chance = math.prod(check.chance for check in checks)
    if at_margin:
        return bool(clear) or chance < _CHANCE_IF_ALONE
    return chance < (_CHANCE_IF_ALONE if clear and checks[0].share == 1 else _CHANCE)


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
            found: dict[int, str] = {}
            checks = {}
            for label, rows in labels.items():
                checks[label] = [self._check(row, label, marked) for row in rows[:_MOST_CHECKED]]
                if _convince(checks[label], label, bool(marked[rows[0] :].all()) or rows == [0]):
                    found |= dict.fromkeys(rows, checks[label][0].what)
            doubts = {
                row: f"is labelled {show(label)}, but its numbers do not prove that"
                for label, rows in labels.items()
                if rows[0] not in found and self._is_suspect(label, rows, checks[label], marked)
                for row in rows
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
            return found, {}
        return {}, {}

    def stragglers(self, found: dict[int, str]) -> dict[int, str]:
        """The last rows, if they follow a summary and belong to no group."""
        rows = range(len(self._table) - 1, max(0, len(self._table) - _LONGEST_BLOCK), -1)
        if not found.keys() & set(rows):
            return {}
        data = np.delete(np.arange(len(self._table)), list(found))
        block = list(takewhile(lambda row: row in found or not self._has_group(row, data), rows))
        first = min(found.keys() & set(block), default=len(self._table))
        return {row: "follows a summary" for row in block[::-1] if row > first and row not in found}

    def _has_group(self, row: int, data: np.ndarray) -> bool:
        return any(
            np.count_nonzero(cells.codes[data] == cells.codes[row]) > 1 and not cells.missing()[row]
            for cells in self._label_columns
        )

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

    def _check(self, row: int, label: str, marked: np.ndarray) -> _Check:
        """Whether a row holds what its label says, of all rows, its block or its group."""
        own = [k for k in self._numeric if not math.isnan(self._values(k)[row])]
        if not own:
            return _Check("a summary" * marked[row:].all().item(), 1.0, 1.0)
        own = [k for k in own if not self._counts(k, row)]
        end = row - int(marked[row::-1].argmin()) + 1
        start = end - int(np.append(marked[:end][::-1], True).argmax())
        scopes = [np.flatnonzero(~marked), np.arange(start, min(end, row))]
        # The row may name its group, as in "clay mean", or have it in another column.
        rest = re.sub(_ANY, " ", label, flags=re.IGNORECASE).strip(" ()")
        for cells in self._label_columns:
            named = (code for code, value in enumerate(cells.values) if str(value) == rest)
            scopes.append(np.flatnonzero((cells.codes == next(named, cells.codes[row])) & ~marked))
        checks = [_Check("", 0.0, 1.0)]
        for what, words, statistic in _STATISTICS:
            for scope in scopes if re.search(_word(words), label, re.IGNORECASE) else ():
                chances = (self._chance(k, row, scope, statistic) for k in own)
                if hits := [chance for chance in chances if chance is not None]:
                    share = len(hits) / len(own)
                    checks.append(_Check(f"the {what} of other rows", share, math.prod(hits)))
        return max(checks, key=lambda check: (check.share, -check.chance))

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
        for cells in self._label_columns:
            counts = np.bincount(cells.codes[data], minlength=len(cells.values))
            if not counts[cells.codes[row]] and (cells.missing()[row] or 1 not in counts):
                return True
        return False

    def _is_suspect(
        self, label: str, rows: list[int], checks: list[_Check], marked: np.ndarray
    ) -> bool:
        last = bool(marked[rows[-1] :].all())
        if not re.search(_CLEAR, label, re.IGNORECASE):
            lone = len(rows) == 1 and last and re.search(_LIKELY, label, re.I) and not marked.all()
            return bool(lone) and self._stands_alone(rows[0], np.flatnonzero(~marked))
        telling = re.search(_TELLING, label, re.IGNORECASE)
        if len(rows) > 1:
            fitting = sum(check.share == 1 for check in checks)
            return last and 2 * fitting >= len(checks) * (1 if telling else 2)
        return last or rows[0] == 0 or bool(telling)

    def _counts(self, k: int, row: int) -> bool:
        """Whether a column numbers the rows up to this one."""
        return row > 2 and bool(np.all(np.diff(self._values(k)[row - 3 : row + 1]) == 1))

    @cached_property
    def _numeric(self) -> Sequence[int]:
        columns = enumerate(self._table.columns)
        return [k for k, column in columns if column.kind is Kind.NUMBERS and not column.doubt]

    @cached_property
    def _label_columns(self) -> Sequence[Objects]:
        return [c.cells.objects() for c in self._table.columns if c.kind is Kind.LABELS]

    def _values(self, k: int) -> np.ndarray:
        if k not in self._doubles:
            self._doubles[k] = self._table.columns[k].cells.doubles()
        return self._doubles[k]


def _last_place(value: float) -> float:
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").as_tuple().exponent))
