"""Pillai, Hotelling–Lawley and Roy against values and formulas that share no code with them."""

import pytest
from support import assert_digits, rows_of

import neardist as nd


@pytest.mark.parametrize(
    "row", rows_of("reference_values_roots.csv"), ids=lambda row: " ".join(list(row.values())[:-1])
)
def test_reference_values(row):
    law = getattr(nd, row["law"])(
        row["p"], row["df_hypothesis"], row["df_error"], field=row["field"]
    )
    assert_digits(getattr(law, row["function"])(row["x"], dps=40), row["value"], 38)
