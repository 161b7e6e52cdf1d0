"""What one cell holds: a number, or the parts of a date, as people write them."""

import math
import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache

from epikit.data.reader import words
from epikit.data.reader.call import Call, Refusal, quoted

# After a number: (1), [a], *, or the change since the day before, as in 1,200 (+33%).
_FOOTNOTE = re.compile(
    r"(?<=\d)\s*(\((\w{1,2}|[-+−=][\d.,% ]*|n\.a\.)\)|\[\w{1,3}\]|\(?[*†‡]+\)?)$"
)
_WHOLE = re.compile(r"[0-9]{1,15}")
_CODE = re.compile(r"\d{1,15}[.,]00?|\d([.,]\d+)?[eE]\+0\d", re.A)
_PLAIN = {mark: re.compile(rf"(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?", re.A) for mark in ".,"}
_GROUPED = {
    mark: re.compile(
        rf"[1-9](\d{{0,2}}([{other} '’]\d{{3}})+|\d?(,\d\d)+,\d{{3}})([{mark}]\d*)?", re.A
    )
    for mark, other in (".,", ",.")
}
# By letter: year, month, day, week, a count of days (t), a bare number (n), and the parts whose
# meaning is open: a week or month (p), and a day, month or short year (a, b, c).
Parts = dict[str, int]
EPOCH = date(1970, 1, 1)
# A date's shape has n, N or Y for a number of up to 2, 3 or 4 digits, M for a month's name, and W
# or D for a word for week or day.
_SHAPES = {
    "Ynn": "ymd", "YMn": "ymd", "nMY": "dmy", "nMn": "dmy", "MnY": "mdy", "Mnn": "mdy",
    "nnY": "aby", "nnn": "abc", "nn": "ab", "nM": "dm", "Mn": "md", "M": "m",
    "MY": "my", "YM": "ym", "Yn": "yp", "nY": "py", "YWn": "yw", "WnY": "wy", "nWY": "wy",
    "Wn": "w", "nW": "w", "WN": "w", "Dn": "t", "nD": "t", "DN": "t", "ND": "t", "DY": "t",
    "n": "n", "N": "n", "Y": "n",
}  # fmt: skip
_UNITS = words.TIMES | {"d": "day", "j": "day", "w": "week", "s": "week", "sem": "week"}
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[ ,]+|(?<=\d{4}):)(\d\d?)[:h](\d\d)(?::\d\d(?:[.,]\d+)?)?\s*(?:([ap])\.? ?m\.?)?"
    r"\s*(?:z|utc|gmt|[a-z]{2,3}t)?\s*(?:([-+]\d\d):?(\d\d)?)?(?= \d{4}$|$)"
)
_RUN_TOGETHER = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)|(\d\d?)(\d\d)((?:19|20)\d\d)|((?:19|20)\d\d)(\d\d)"
)


def parse_number(text: str, decimal: str) -> float:
    """Return the number in `text`, or NaN if it is not one with this decimal mark."""
    text = _FOOTNOTE.sub("", text).replace("−", "-").replace("–", "-").lstrip("+").strip("'")
    sign = 1
    if negative := re.fullmatch(r"-(.+)|(.+)-|\((.+)\)", text):
        sign, text = -1, negative[negative.lastindex or 0]
    if not (_PLAIN[decimal].fullmatch(text) or _GROUPED[decimal].fullmatch(text)):
        return math.nan
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    return sign * value if value < 1e15 else math.nan


@lru_cache(maxsize=8192)
def as_count(text: str) -> float:
    """Return the number in `text` by itself. People come whole, so 1.234 and 1,234 are 1234."""
    values = (parse_number(text, decimal) for decimal in ".,")
    return max((value for value in values if not math.isnan(value)), key=abs, default=math.nan)


def plain_label(text: str) -> str:
    """Undo what a spreadsheet does to a code or a day number: 35.0 and 3.5E+01 are "35"."""
    return f"{float(text.replace(',', '.')):.15g}" if _CODE.fullmatch(text) else text


def is_number(text: str) -> bool:
    return not math.isnan(as_count(text))


def parse_counts(texts: list[str], name: str, call: Call) -> dict[str, float]:
    """Return the numbers in all the different `texts` of a table's counts, NaN for the rest."""
    odd = [text for text in texts if not _WHOLE.fullmatch(text)]
    read = {mark: {text: parse_number(text, mark) for text in odd} for mark in ".,"}
    fits = {m: {t for t in odd if read[m][t] < math.inf and "e" not in t.lower()} for m in read}
    proven = [mark for mark, other in (".,", ",.") if fits[mark] - fits[other]]
    unsure = [text for text in odd if abs(read["."][text] - read[","][text]) > 0]
    decimal = call.decimal or (proven[0] if len(proven) == 1 else "")
    if unsure and not decimal:
        example, whole = quoted(unsure[0]), as_count(unsure[0])
        mark, other = ".," if "." in example else ",."
        numbers = list(filter(is_number, texts))
        if all(text.endswith(mark + "000") for text in numbers):
            problem = f"In {name}, {example} could be {whole / 1000:.0f} or {whole:.0f}."
            advice = f'Write decimal="{mark}" for the first, or decimal="{other}" for the second.'
            raise Refusal(f"{problem} {advice}", {"decimal": mark})
        doubt = bool(proven) or len(unsure) == len(numbers) and mark == "."
        call.note(f"{example} was read as {whole:.0f}, and others like it.", doubt, decimal=mark)
    found = {t: read[decimal][t] if t in fits.get(decimal, ()) else as_count(t) for t in odd}
    return {text: found[text] if text in found else float(text) for text in texts}


@lru_cache(maxsize=8192)
def spell(text: str) -> Parts:
    """Return the parts of a date. There are none if `text` is not written like one."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:61])).lower()
    first, *last = re.split(r" (?:to|a|ate|al|au|bis|[-–]) ", text)
    if len(last) == 1 and len(spell(last[0])) == 3 and spell(first):
        return spell(last[0])  # a period is dated by its last day
    text = re.sub(r"^(\d+)[.,]0*$", r"\1", plain_label(_CLOCK.sub("", text.strip("'*†: "))))
    if number := re.fullmatch(r"([0-9]{5,13})(?:[.,]\d+)?", text):
        text = _written_out(number[1])
    if re.fullmatch(r"-[0-9]{1,5}", text):
        return {"n": int(text)}
    if len(text) > 60 or re.search(r"[^a-z0-9 ,./_°()-]|^\d{4}[.,]\d+$", text):
        return {}
    tokens = [token for word in re.findall(r"\d+|[a-z]+", text) if (token := _token(word))]
    for kept in (tokens, tokens[1:] if tokens[:1] == [("M", 3)] else []):  # "mar" is also Tuesday
        if letters := _SHAPES.get("".join(shape for shape, _ in kept)):
            return dict(zip(letters, (n for shape, n in kept if shape not in "WD"), strict=True))
    return {}


def is_date(text: str) -> bool:
    """Tell whether `text` can only be a date, and not a count or a code."""
    return "n" not in (spell(text) or "n") and not re.fullmatch(r"\d+[.,]?\d*", text)


def clock(text: str) -> tuple[int, int]:
    """Return the time of day in `text`, and how far its zone is ahead of UTC, in minutes."""
    if not (found := _CLOCK.search(text.lower())):
        return 0, 0
    hour = int(found[1]) % 12 + 12 * (found[3] == "p") if found[3] else int(found[1])
    hours, minutes = found[4] or "+0", found[5] or "0"
    return 60 * hour + int(found[2]), 60 * int(hours) + int(hours[0] + minutes)


def format_of(example: str, order: str) -> str:
    """Return the date_format of dates that are written like `example`, in this `order`."""
    letters, example = iter(order), _CLOCK.sub("", example) if ":" in example else example
    if example.isdigit():
        return "%" + "%".join(order.replace("y", "Y" if len(example) > 6 else "y"))
    return re.sub(
        r"\d+", lambda n: "%" + next(letters, "H").replace("y", "yY"[len(n[0]) == 4]), example
    )


def _written_out(digits: str) -> str:
    if len(digits) == 5 and 20_000 < int(digits) < 70_000:  # a spreadsheet's serial number
        return str(date(1899, 12, 30) + timedelta(int(digits)))
    if len(digits) in (10, 13) and digits[0] == "1":  # seconds or milliseconds since 1970
        return str(EPOCH + timedelta(seconds=int(digits[:10])))
    found = _RUN_TOGETHER.fullmatch(digits)
    return " ".join(filter(None, found.groups())) if found else ""


@lru_cache(maxsize=1024)
def _token(word: str) -> tuple[str, int] | None:
    """Return a word's letter in a shape, and its number. None for a weekday or a filler."""
    if word.isdigit():
        return {1: "n", 2: "n", 3: "N", 4: "Y"}.get(len(word), "?"), int(word)
    months = {month for name, month in words.MONTHS.items() if name.startswith(word)}
    if len(word) >= 3 and len(months) == 1:
        return "M", months.pop()
    if _UNITS.get(word) in ("day", "week"):
        return _UNITS[word][0].upper(), 0
    weekday = len(word) > 1 and any(day.startswith(word) for day in words.LISTS["weekdays"])
    return None if weekday or word in words.LISTS["date_fillers"] else ("?", 0)
