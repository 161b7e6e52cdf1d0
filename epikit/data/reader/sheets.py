"""From lines of text to cells, fast enough and small enough for millions of rows."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import accumulate, count, islice
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd

from epikit.data.reader import limits, words
from epikit.data.reader.call import quoted
from epikit.data.reader.cells import is_number
from epikit.data.reader.files import File
from epikit.data.reader.text import clean, read_chunks

Row = list[str]
_HEAD = 120  # rows in which to find the header and a sample of the data
_SPLIT_NUMBER = re.compile(r"(^|\t)[1-9]\d{0,2}\t\d{3}(\t|$)")  # 1,234 without quotation marks
_AS_TEXT: dict[str, Any] = {
    "header": None,
    "dtype": object,
    "na_filter": False,
    "low_memory": False,
    "skipinitialspace": True,
}


def readings(file: File, encoding: str | None) -> list["Sheet"]:
    """Return the ways to split `file` into cells, likeliest first."""
    lines = next(read_chunks(file, encoding), "").split("\n", _HEAD)[:_HEAD]
    filled, strip = list(filter(str.strip, lines)), (r"^[ \t]+|[ \t]+$", "")
    whole = all(re.fullmatch(r'\s*"(?:[^"]|"")*+"\s*', line) for line in filled[:20])
    edits = [strip, (r'^"|"$|"(")', r"\1")] * whole  # a spreadsheet has each whole line in one cell
    shares = {mark: 4 * sum(mark in line for line in filled) for mark in "\t;|,"}
    marks = sorted(filter(shares.get, shares), key=lambda mark: -round(shares[mark] / len(filled)))
    spaced = [("\t", [*edits, strip, (gap, "\t")]) for gap in (r"[ \t]{2,}|\t", r"[ \t]+")]
    return [Sheet(file, encoding, *way) for way in [(mark, edits) for mark in marks] + spaced]


class Sheet:
    """A file's lines after some `edits`, split at `mark`. Rows are numbered from 1."""

    def __init__(self, file: File, encoding: str | None, mark: str, edits: list[Any]) -> None:
        self.file, self.name, self.encoding = file, file.name, encoding
        self.mark, self.edits, self.load = mark, edits, cache(self._load)
        self.broken: dict[int, str] = {}  # rows, and what is wrong with them
        self.short: set[int] = set()  # rows that lack cells

    @cached_property
    def head(self) -> list[Row]:
        return [row or [] for row in islice(_rows(next(self._chunks(), ""), self.mark), _HEAD)]

    def _chunks(self) -> Iterator[str]:
        for chunk in read_chunks(self.file, self.encoding):
            for pattern, by in self.edits:
                chunk = re.sub(pattern, by, chunk, flags=re.MULTILINE)
            yield chunk

    def _load(self, width: int, labels: int, *wanted: int) -> pd.DataFrame:
        """Return the `wanted` columns as categories, so that millions of rows fit in memory.

        The first `labels` of them describe the rows, and have a lower limit than the counts.
        """
        most, unit = limits.ROWS, "rows"
        if len(wanted) > 20:
            most, unit = limits.WIDE_CELLS // len(wanted), f"rows of {len(wanted):,} columns"
        if self.file.size * len(self.head) > most / 2 * sum(len(",".join(r)) for r in self.head):
            for lines in accumulate(chunk.count("\n") for chunk in self._chunks()):  # a quick look
                limits.check(self.name, lines, most, unit)
        positions: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
        blocks, rows, different = [], 0, 0
        for chunk in self._chunks():
            known, pieces = len(positions), []
            for local, texts in map(pd.factorize, self._split(chunk, rows, width, list(wanted))):
                pieces.append(np.fromiter(map(positions.__getitem__, texts), np.int32)[local])
            blocks.append(block := np.concatenate(pieces).reshape(len(wanted), -1).T)
            different += max(0, block[:, :labels].max(initial=0) + 1 - known)
            limits.check(self.name, different, limits.LABELS, "different dates and places")
            limits.check(self.name, rows := rows + len(block), most, unit)
            limits.check(self.name, len(positions), limits.DISTINCT_CELLS, "different values")
        merged, texts = pd.Index(list(map(clean, positions)), object).factorize()
        merged, dtype = merged.astype(np.int32), pd.CategoricalDtype(texts)
        cells = (merged[np.concatenate([b[:, at] for b in blocks])] for at in range(len(wanted)))
        columns = (pd.Categorical.from_codes(codes, dtype=dtype) for codes in cells)
        return pd.DataFrame(dict(enumerate(columns)), range(1, rows + 1))

    def _split(self, chunk: str, done: int, width: int, wanted: list[int]) -> list[np.ndarray]:
        """Return the wanted cells, column after column. pandas splits rows of `width` cells."""
        # pandas does not count the cells of a line, so each gets one more, which must come last.
        data = (plain := chunk.encode()).replace(b"\n", f"{self.mark}\a\n".encode())
        lines, columns = (len(data) - len(plain)) // 2, [*wanted, width]
        if lines > 10 * _HEAD and b"\0" not in data:
            with suppress(ValueError):
                block = pd.read_csv(io.BytesIO(data), sep=self.mark, usecols=columns, **_AS_TEXT)
                if len(block) == lines and set(block[width].to_numpy()) == {"\a"}:
                    return [block[at].to_numpy() for at in wanted]
        usual = median_low(map(len, self.head))  # more than `width` if rows end in a separator
        rows = enumerate(_rows(chunk, self.mark), done + 1)
        fitted = (self._fitted(row, number, width, usual) + [""] * width for number, row in rows)
        return [np.array([row[:width] for row in fitted], dtype=object)[:, wanted].ravel("F")]

    def _fitted(self, row: Row | None, number: int, width: int, usual: int) -> Row:
        """Return `row`, unless it is a footnote, or has more cells that may be out of place."""
        if row is None:
            problem = f"Cannot split line {number:,} of {self.name} into cells"
            self.broken[number] = f'{problem}: a quotation mark (") is never closed.'
        if not row or len(row) == width:
            return row or []
        if not any(map(is_number, row)) or words.is_remark(row[0]):
            return row if len(row) < width else []
        if 1 < len(row) < width:
            self.short.add(number)
        split = len(row) > max(usual, width) and row[width - 1]
        if "".join(row[width:]).strip() or (split and _SPLIT_NUMBER.search("\t".join(row))):
            cells = quoted(", ".join(map(clean, row)))
            self.broken[number] = (
                f"Row {number:,} of {self.name} has {len(row)} cells, but there are {width} column "
                f'names: {cells}. Name every column, and write 1,234 as "1,234".'
            )
        return row


def _rows(chunk: str, separator: str) -> Iterator[Row | None]:
    """Yield the rows of `chunk`, and None for a line with a quotation mark that is not closed."""
    lines, at, width = chunk.split("\n")[:-1], 0, 2
    while at < len(lines):
        rest = (lines[line] + "\n" for line in range(at, len(lines)))
        reader, start = csv.reader(rest, delimiter=separator, skipinitialspace=True), at
        with suppress(csv.Error):
            for row in reader:
                if start + reader.line_num > at + 1:
                    inside = [line for cell in row for line in cell.split("\n")[1:]]
                    gaps = max(2, width, len(row)) - 1
                    if any(t.count(separator) >= gaps and re.search(r"\d", t) for t in inside):
                        break  # one cell has swallowed the rows below it
                yield row
                at, width = start + reader.line_num, len(row)
        if at < len(lines):
            yield None
            at += 1
