"""How much one call reads. Each limit stands well above the largest files that are published."""

from functools import partial

import pandas as pd

from epikit.data.reader.call import Refusal, Way, written

BYTES = 2_000_000_000  # unpacked, over all files
WORKBOOK_BYTES = 1_000_000_000  # unpacked
FILES = 2_000
NESTING = 3  # archives inside archives
ROWS = 20_000_000  # over all files
COLUMNS = 20_000
WIDE_CELLS = 20_000_000  # in a table with a column for each date or place
DISTINCT_CELLS = 5_000_000  # different texts in one table
LABELS = 1_000_000  # different dates, places and groups in one table
LINE = 1_000_000  # characters


def check(name: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        part: Way = {"sep": None, "engine": "python", "dtype": "object", "nrows": 100}
        part |= {"usecols": range(min(limit, 100))} if unit == "columns" else {}
        way = {"source": (f"pd.read_csv({{}}, {written(part)})", partial(pd.read_csv, **part))}
        raise Refusal(
            f"{name} is too large: the limit is {limit:,} {unit}. Pass a part of it.", way
        )
