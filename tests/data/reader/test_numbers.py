import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st


def column(cells, name="total cases"):
    return f"day;{name}\n" + "".join(f"{day};{cell}\n" for day, cell in enumerate(cells))


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    values=st.lists(st.integers(0, 10**9), max_size=6),
    marks=st.sampled_from([",.", ".,", " ,", "\xa0,", "\u202f,", "'."]),
    decimals=st.integers(0, 2),
)
def test_any_separators(read, values, marks, decimals):
    values = sorted([5, *values])
    cells = [f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)) for value in values]
    assert list(read(column(cells))["confirmed"]) == values


@pytest.mark.parametrize(
    "cell",
    ["1234", "1.234(2)", "1234 (18)", "1234*", "1234²", "1.234E+03", "１２３４", "+1234", "'1234'"],
)
def test_decorated_numbers(read, cell):
    assert list(read(column(["5", cell]))["confirmed"]) == [5, 1234]


def test_a_row_with_no_date_does_not_set_the_decimal_mark(read):
    text = column(["900", "1.234", "1.500"]) + "Mean;1211.3\n"
    assert list(read(text, warns="no date")["confirmed"]) == [900, 1234, 1500]


def test_indian_grouping(read):
    assert list(read(column(["5", "1,23,456"]))["confirmed"]) == [5, 123_456]


@pytest.mark.parametrize("cell", ["-2", "−2", "(2)", "2-"])
def test_negative_new_counts(read, cell):
    assert list(read(column(["5", cell], "new cases"), warns="falls")["confirmed"]) == [5, 3]


@pytest.mark.parametrize("cell", ["", " ", "NA", "n/a", "-", "#N/A"])
def test_blank_is_missing(read, cell):
    assert math.isnan(read(column(["1", cell, "3"])).loc[1, "confirmed"])


@pytest.mark.parametrize("cell", ["about 2", "<5", "#DIV/0!", "inf", "-999", "2%", "1e99", "1 2"])
def test_other_cells_are_missing_and_reported(read, cell):
    assert math.isnan(read(column(["1", cell, "3"]), warns="in row 3").loc[1, "confirmed"])


def test_a_column_that_could_be_either_needs_the_decimal_mark(read):
    text = column(["1.000", "2.000"])
    with pytest.raises(ValueError, match='decimal="."'):
        read(text)
    assert list(read(text, decimal=".")["confirmed"]) == [1, 2]
    assert list(read(text, decimal=",")["confirmed"]) == [1000, 2000]


def test_fractions_are_kept_and_reported(read):
    assert list(read(column(["0.5", "1.234"]), warns="fractions")["confirmed"]) == [0.5, 1.234]
