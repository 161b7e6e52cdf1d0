"""From bytes to text, and from cells to one clean spelling."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import pandas as pd

from epikit.data.reader import limits
from epikit.data.reader.call import NoTable
from epikit.data.reader.files import File

_MARKS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-8-sig": rb"\xef\xbb\xbf",
    "utf-16-be": rb"(\0[^\0]){4}",
    "utf-16-le": rb"([^\0]\0){4}",
}
_NOT_TABLES = {
    "a PDF. Look for the same data as a CSV file": rb"%PDF",
    "an archive. Unpack it first": rb"Rar!|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ|(?s:.{257})ustar",
    "a web page. Use the site's Raw or Download button": rb"(?i)\s*<(!doc|html|\?xml|table|head)",
    "JSON. Open it with pandas, or look for the same data as a CSV file": rb'\s*(\[\s*)?\{\s*"',
}
# What Excel writes as CSV in western Europe and the Americas: on Windows, a Mac and MS-DOS.
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_LIKELY = "áàâãäçéèêëíìîïñóòôõöúùûüßº\xa0"
# Terminal colours, raised footnote marks and invisible characters.
_NOISE = re.compile(r"\x1b\[[\d;]*m|[¹²³⁰⁴-⁹\x00-\x08\x0e-\x1f\u200b\u200e\u200f\ufeff]")


def read_chunks(file: File, encoding: str | None) -> Iterator[str]:
    """Yield the text in chunks of whole lines, none ending inside quotes."""
    with file.open() as stream:
        encoding = _encoding(file.name, stream.read(2**18), encoding)
        stream.seek(0)
        text = io.TextIOWrapper(stream, encoding, "epikit.stray")
        while chunk := text.read(3 * limits.LINE) + text.readline(limits.LINE):
            for _ in range(100 if '"' in chunk and chunk.count('"') % 2 else 0):
                chunk += (line := text.readline(limits.LINE))
                if line.count('"') % 2:
                    break
            chunk += "" if chunk.endswith("\n") else "\n"
            for at in range(0, len(chunk), limits.LINE):  # any line that is too long spans one
                length = chunk.find("\n", at) - chunk.rfind("\n", 0, at)
                limits.check(file.name, length, limits.LINE, "characters in a line")
            yield chunk


def _encoding(name: str, start: bytes, given: str | None) -> str:
    """Return the encoding of a file that begins with `start`. Refuse one that is not text."""
    for what, pattern in _NOT_TABLES.items():
        if re.match(pattern, start.removeprefix(codecs.BOM_UTF8)):
            json = {"source": ("pd.read_json({})", pd.read_json)}
            raise NoTable(f"Cannot read {name}: it is {what}.", json)
    if known := next((known for known, mark in _MARKS.items() if re.match(mark, start)), given):
        return known
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", start[:4096])) > len(start[:4096]) / 20:
        raise NoTable(f"Cannot read {name}: it is not text. Pass a CSV file or a workbook.")
    if start.isascii() or not start.decode("utf-8", "ignore").isascii():
        return "utf-8"
    accented = b" ".join(re.findall(rb".?[\x80-\xff]+.?", start)[:500])
    return max(_CODE_PAGES, key=lambda page: _likelihood(accented.decode(page, "replace")))


def _likelihood(text: str) -> int:
    letters = sum(letter in _LIKELY for letter in text.lower())
    return letters - sum(a.islower() and b.isupper() for a, b in pairwise(text))


def _stray(error: Any) -> tuple[str, int]:
    """Decode bytes that do not fit, as in files that were joined, by Windows' code page."""
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("epikit.stray", _stray)


def clean(cell: str) -> str:
    """Return a cell in one spelling, without stray spaces and invisible characters."""
    if cell.isascii() and cell.replace(".", "").isalnum():
        return cell
    with suppress(UnicodeError):  # UTF-8 that was opened as cp1252 and saved again
        cell = cell.encode("cp1252").decode("utf-8")
    cell = " ".join(unicodedata.normalize("NFKC", _NOISE.sub("", cell)).split())
    return "" if cell in ("-", "–", "—") else cell
