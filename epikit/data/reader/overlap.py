"""Which groups of people and which places add up, with no one counted twice."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from epikit.data.reader import words
from epikit.data.reader.call import Call, quoted, some
from epikit.data.reader.columns import Column
from epikit.data.reader.numbers import is_number, plain_label
from epikit.data.reader.table import Part, Table, numbered


def one_grouping(table: Table, records: pd.DataFrame) -> pd.DataFrame:
    """Of records by age or sex, keep those for everyone, if there are any.

    Records of one place and date are meant to be added if they differ in "group" or in "nth".
    """
    groups, call = table.having("group"), table.call
    records = records.assign(nth=records["row"] * bool(table.patients))
    if (records["kind"] == "daily").all() and not (table.patients or table.across):
        records, groups = _more_groups(table, records, groups)
    for column in groups:
        labels, name = sorted(records[column].unique()), quoted(column.label)
        everyone = [label for label in labels if words.is_everyone(column.name, plain_label(label))]
        sums = records.groupby(["day", column], observed=True)["value"].sum().unstack(fill_value=0)
        whole, sure = _sum_of_the_rest(sums)
        if not everyone and whole is not None and (sure or not re.search(r"[1-9]", whole)):
            everyone = [_used_alone(whole, sure or words.mentions(whole, "totals"), call)]
        if everyone:
            records = records[records[column].isin(everyone)]
        elif len(labels) > 1:
            ages = (re.search(r"(\d+)(?:\D+(\d+)|\s*\+)", label) for label in labels)
            bands = sorted((int(age[1]), int(age[2] or 999)) for age in ages if age)
            overlap = column.role == "group" and any(b[0] < a[1] for a, b in pairwise(bands))
            overlap |= any(words.mentions(label, "totals") for label in labels)
            added = f"The groups of {name} were added up{', and may overlap' * overlap}"
            call.note(f"{added}: {some(map(quoted, labels), 12)}.", overlap)
    return records.assign(group=numbered(records[groups])[0])


def _more_groups(
    table: Table, records: pd.DataFrame, groups: list[Column]
) -> tuple[pd.DataFrame, list[Column]]:
    """Find what else tells apart the rows of new counts of one date, if many dates have several."""
    key, known, others = ["place", "time", "measure", *groups], bool(groups), table.telling()
    first = records.drop_duplicates("row")
    repeats, many = first.duplicated(key).sum(), max(1, 0.2 * records["time"].nunique())
    if not others and (known or table.call.counts == "daily"):
        different = records.drop_duplicates([*key, "text"])
        if different["time"][different.duplicated(key)].nunique() > many:
            table.call.fault("Rows of one date were added up, though no column tells them apart.")
            return records.assign(nth=records["row"]), groups
    # Rows that differ in a date may be editions of one count, unless they are by age or sex too.
    others = [c for c in others if not words.matches(c.name, "apart") and (known or not c.time)]
    if not others or repeats <= (0 if known else many):
        return records, groups
    records = records.join(table.load(others), on="row")
    first = records.drop_duplicates("row")
    for column in sorted(others, key=lambda column: first[column].nunique()):
        few = len(labels := first[column].unique()) <= 30 and not column.time
        overlap = few and any(words.is_bound(t) or words.measure(t) for t in labels)
        if not overlap and (left := first.duplicated([*key, column]).sum()) < repeats:
            key, repeats, groups = [*key, column], left, groups + [column] * few
            records = records if few else records.assign(nth=records["row"])
            read = f"Rows of one date that differ in {quoted(column.label)} were added up."
            table.call.note(read, few or not known, columns={"region": column.label})
    return records, groups


def without_overlap(table: Table, parts: pd.DataFrame, own: list[Part], top: bool) -> pd.DataFrame:
    """Return the columns of `parts` that add up, and warn if that is unsure.

    They are the places `own`, and all of the file's if `top`.
    """
    codes = [words.territories().get(part, "") for part in own]
    countries = own[0].level == words.LEVELS["country"] or np.mean([*map(bool, codes)]) > 0.8
    sizes = parts.max().fillna(0).to_numpy()
    largest, (whole, sure) = int(sizes.argmax()), _sum_of_the_rest(parts)
    if words.among(own[largest], "wholes"):
        whole, sure = parts.columns[largest], True
    if whole is not None and (sure or not countries):
        return parts[[_used_alone(whole, sure or bool(codes[largest]), table.call)]]

    # Continents have numbers for codes. A nation may also stand among its own regions.
    wide = np.char.isdigit(codes) | [words.mentions(part.label, "totals") for part in own]
    doubt = 0 < sum(wide) <= len(wide) / 2
    unread = [c for c in table.telling() if 0 < len(set(c.cells)) < len(own)]
    if len(own) > 2 and not countries and not table.having("tier"):
        share = (parts.iloc[:, largest] / parts.sum(axis=1)).dropna()
        doubt |= bool(codes[largest]) or (top and share.between(0.49, 0.55).mean() > 0.8)
        mixed = len(table.having("place")) == 1 and not all(c.mostly(is_number) for c in unread)
        doubt |= mixed or own[0].level == words.LEVELS["place"]
    if doubt:
        names = some(map(quoted, parts.columns[np.lexsort((-sizes, ~wide))]))
        advice = "".join(
            f" A DataFrame can keep one level of {quoted(c.name)}." for c in unread[:1]
        )
        if table.across == "place":
            advice = " If these columns are not places, name one with columns=."
        table.call.fault(
            f"These were added up: {names}. If one holds others, people are counted twice. "
            f"Choose one with region=.{advice}"
        )
    return parts


def _sum_of_the_rest(parts: pd.DataFrame) -> tuple[Any, bool]:
    """Return the column that holds all the others, if any, and whether that is no chance.

    With its regions it makes twice itself, and with their districts too, three times.
    """
    known = parts.dropna().to_numpy()
    known = known[known.sum(axis=1) > 0]
    if parts.shape[1] < 3 or len(np.unique(total := known.sum(axis=1))) < 3:
        return None, False
    whole = known[:, largest := known.sum(axis=0).argmax()]
    times = round(total.sum() / whole.sum())
    fits = np.isclose(total, times * whole, rtol=0.0025 * (times == 2))
    if fits.mean() < 0.9 or not 2 <= times <= (parts.shape[1] + 1) / 2:
        return None, False
    return parts.columns[largest], np.ptp(known.T / total, axis=1).max() > 1e-9  # unlike 1 + 2 = 3


def _used_alone(whole: str, sure: bool, call: Call) -> str:
    check = "" if sure else " Check that it holds them."
    call.note(f"{quoted(whole)} is the sum of the others, so it was used alone.{check}", not sure)
    return whole
