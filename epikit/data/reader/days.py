"""A column of times as days: its order of day and month, its calendar of weeks, and its year."""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import accumulate, pairwise

from epiweeks import Week

from epikit.data.reader import words
from epikit.data.reader.call import Refusal, quoted
from epikit.data.reader.cells import EPOCH, Parts, as_count, clock, format_of, is_number, spell
from epikit.data.reader.table import Table

Dates = dict[str, date]
# From these words on, a title tells when the table was made, and not which year it is about.
_EDITION = re.compile(r"(?i)\b(updat|a[ck]?tuali|aggiorn|stand\b|as of|published|mise? à jour).*")


class DateColumn:
    """Reads the different times of a table, which come in the file's order."""

    def __init__(self, table: Table) -> None:
        self.table, self.call, self.unit = table, table.call, table.unit
        self.these = f"dates in {table.name}"
        self.title = " ".join(_EDITION.sub("", title) for title in table.above)
        years = set(re.findall(r"(?<![\d/.-])(?:19|20)\d\d(?![/.-]?\d)", self.title))
        self.year = self.call.year or (int(years.pop()) if len(years) == 1 else None)

    def read(self) -> tuple[dict[str, int], bool]:
        """Return the day of each text that has one, and whether these count from `EPOCH`."""
        texts = self.table.by_column.get("time", self.table.rows["time"]).unique().tolist()
        spelled = self._by_format if self.call.date_format else spell
        found = {text: parts for text in texts if (parts := spelled(text))}
        found |= {} if self.call.date_format else self._decimal_years(texts, len(found))
        lone = {text: min(parts.values()) for text, parts in found.items() if len(parts) == 1}
        split = [t for t, parts in found.items() if parts.keys() == {"a", "b"} and is_number(t)]
        if len(lone) >= 2 and split:
            raise self._without(f"Day numbers must be whole, unlike {quoted(split[0])}.", split)
        if len(lone) > len(found) / 2:
            letters = [letter for text in lone for letter in found[text] if letter != "n"]
            letter = max(letters, key=letters.count, default=self.unit[0])
            if letter in "dt" or (letter == "w" and not self.year):
                return self._day_numbers(lone, 7 if letter == "w" else 1), False
            found, lone = {text: {letter: number} for text, number in lone.items()}, {}
        found = self._name_periods({text: found[text] for text in found if text not in lone})
        weekly = any("w" in parts for parts in found.values())
        if not (dates := self._weeks(found) if weekly else self._in_best_order(found)):
            raise self._unreadable(next(filter(re.compile(r".*\d").match, texts), texts[0]))
        # Times that are all midnight in UTC are dates that were moved into a local zone.
        utc = {text: divmod(clock(text)[0] - clock(text)[1], 1440) for text in dates}
        moved = not any(minutes for _, minutes in utc.values())
        if moved and any(days for days, _ in utc.values()):
            self.call.note("Every time in the file is midnight in UTC, so the dates are UTC's.")
        return {t: (day - EPOCH).days + moved * utc[t][0] for t, day in dates.items()}, True

    def _by_format(self, text: str) -> Parts:
        pattern = str(self.call.date_format)
        dated = re.search("%[yYGcx]", pattern)
        year, mark = ("", "") if dated else (" 2000", " %Y")  # so that 29 February passes
        for written in (text, re.sub(r"[T ]\d\d?:\d\d.*", "", text)):
            with suppress(ValueError, re.error):
                day = datetime.strptime(written + year, pattern + mark)
                return {"m": day.month, "d": day.day} | ({"y": day.year} if dated else {})
        return {}

    def _unreadable(self, example: str) -> Refusal:
        given = self.call.date_format
        problem = f'date_format="{given}" does not fit' if given else "Cannot read"
        return Refusal(
            f"{problem} the {self.these}, such as {quoted(example)}. In date_format=, "
            "%d is the day, %m the month, %Y is 2020 and %y is 20.",
            {"date_format": "%G-W%V-%u" if "-W" in example and not given else None},
            *({"date_format": format_of(example, order)} for order in ("ymd", "dmy", "mdy", "yj")),
        )

    def _without(self, problem: str, texts: Iterable[str]) -> Refusal:
        """Return a refusal whose way on leaves out the rows of these times."""
        times = self.table.rows["time"]
        return Refusal(problem, self.call.skipping(times.index[times.isin(list(texts))]))

    def _decimal_years(self, texts: list[str], others: int) -> dict[str, Parts]:
        """Return the parts of a column of years such as 1944.5, or of weeks such as 2020.12."""
        years = {text: year for text in texts if 1500 <= (year := as_count(text)) < 2100}
        hundredths = {round(year % 1 * 100, 4) for year in years.values()}
        if hundredths <= {0} or len(years) <= others / 2:
            return {}
        if hundredths <= set(range(1, 54)) and len(hundredths) > max(hundredths) / 2:
            return {text: {"y": int(y), "p": round(y % 1 * 100)} for text, y in years.items()}
        self.call.note("The times were read as decimal years: 1944.5 is the middle of 1944.")
        # A quarter of a day makes up for fractions that were rounded down.
        days = {text: y % 1 * (365 + calendar.isleap(int(y))) + 0.25 for text, y in years.items()}
        return {t: spell(str(date(int(y), 1, 1) + timedelta(days[t]))) for t, y in years.items()}

    def _day_numbers(self, numbers: dict[str, int], step: int) -> dict[str, int]:
        values = list(numbers.values())
        if step == 7 and any(abs(a - b) > 40 for a, b in pairwise(values)):
            problem = f"The weeks in {self.table.name} run into a new year."
            raise Refusal(f"{problem} Give the first with year=.", {"year": 2020})
        if step == 7:
            self.call.note("The file numbers its weeks. Week 1 stands at day 7, week 2 at day 14.")
        elif max(values) <= 31 and any(a >= 28 and b == 1 for a, b in pairwise(values)):
            self.call.fault("The day numbers start again at 1. For days of a month, write dates.")
        elif 1800 <= min(values) <= max(values) <= 2100:
            self.call.fault('The times were read as days. If they are years, name them "year".')
        return {text: step * number for text, number in numbers.items()}

    def _name_periods(self, found: dict[str, Parts]) -> dict[str, Parts]:
        """Decide what 2020-11 and Jan-20 are, and leave out the odd ones among their column."""
        if self.unit == "month" and all(p.keys() == {"m", "d"} for p in found.values()):
            return {text: {"y": parts["d"], "m": parts["m"]} for text, parts in found.items()}
        weeks = any("w" in parts or parts.get("p", 0) > 12 for parts in found.values())
        letter = "w" if self.unit == "week" or (weeks and self.unit != "month") else "m"
        periods = {text for text, parts in found.items() if not parts.keys() & set("ad")}
        if len(periods) <= len(found) / 2:
            return {text: parts for text, parts in found.items() if text not in periods}
        if not weeks and self.unit != "week":
            self.call.note("Each row is a month or a year, and is dated by its last day.")
        return {t: {k.replace("p", letter): n for k, n in p.items()} for t, p in found.items()}

    def _dated(self, found: dict[str, Parts], order: str = "dmy", system: str = "iso") -> Dates:
        """Return the dates that exist in this `order` of open parts, and this `system` of weeks."""
        letters = dict(zip("abc", order, strict=True))
        found = {t: {letters.get(k, k): n for k, n in parts.items()} for t, parts in found.items()}
        yearless = {text: parts for text, parts in found.items() if "y" not in parts}
        if len(yearless) > len(found) / 2 and order != "ymd":
            if not self.year:
                problem = f"The {self.these} have no year, as in {quoted(min(yearless))}."
                raise Refusal(f"{problem} Give the first one's, as in year=2020.", {"year": 2020})
            self.call.note(f"The dates have no year, and were taken to begin in {self.year}.")
            shares = [p.get("m", 0) / 12 + p.get("w", 0) / 52 for p in yearless.values()]
            years = [0, *accumulate(round(a - b) for a, b in pairwise(shares))]  # past New Year
            for parts, year in zip(yearless.values(), years, strict=True):
                parts["y"] = self.year + year - min(years)
        dates = {}
        for text, parts in found.items():
            with suppress(ValueError, KeyError):
                year, month = parts["y"], parts.get("m", 12)
                year += 0 if year > 99 else 1900 if year >= 69 else 2000
                day = date(year, month, parts.get("d", calendar.monthrange(year, month)[1]))
                dates[text] = Week(year, parts["w"], system).enddate() if "w" in parts else day
        return {text: day for text, day in dates.items() if 1000 <= day.year <= 2200}

    def _weeks(self, found: dict[str, Parts]) -> Dates:
        """Date weeks by the calendar that their name suggests, or that alone has their week 53."""
        iso, cdc = (self._dated(found, system=system) for system in ("iso", "cdc"))
        labels = [column.name for column in self.table.having("time") or self.table.columns[:1]]
        labels += re.findall(r"(?i)mmwr|\bepi[ -]?week|semanas? epi", self.title)
        named = any(words.matches(text, "epi_weeks") for text in (*labels, min(found)))
        named &= not any(text.lower().startswith("iso") for text in labels)
        if (len(cdc), named) > (len(iso), False):
            self.call.note("Each row is an epidemiological week, and is dated by its Saturday.")
            return cdc
        self.call.note("Each row is a week, taken as an ISO week and dated by its Sunday.")
        return iso

    def _in_best_order(self, found: dict[str, Parts]) -> Dates:
        """Read the column day first and month first, and keep the reading that it bears out."""
        if not (unordered := [text for text, parts in found.items() if "a" in parts]):
            return self._dated(found)
        dmy, mdy, ymd = (self._dated(found, order) for order in ("dmy", "mdy", "ymd"))
        # 20-03-01, 20-03-02 are neighbours with the year first, and a year apart otherwise.
        rivals = [dates for dates in (dmy, mdy) if len(dates) >= 0.9 * len(ymd)]
        fits = len(ymd) >= max(2, len(dmy), len(mdy)) and all("c" in found[t] for t in unordered)
        if fits and all(_span(ymd) < _span(dates) / 2 for dates in rivals):
            other = format_of(unordered[0], "dmy")
            self.call.fault(f"{quoted(unordered[0])} was read year first.", date_format=other)
            return ymd
        only_dmy, only_mdy = [t for t in dmy if t not in mdy], [t for t in mdy if t not in dmy]
        if only_dmy and only_mdy:
            orders = f"{quoted(only_dmy[0])} has the day first, and {quoted(only_mdy[0])} the month"
            problem = f"The {self.these} mix two orders: {orders}. Correct them so that all agree."
            raise self._without(problem, sorted([only_mdy, only_dmy], key=len)[0])
        if only_dmy or only_mdy or dmy == mdy:
            # A spreadsheet converts the dates that it can, in its own order, and leaves the rest.
            dates = mdy if only_mdy else dmy
            done = {text: day for text, day in dates.items() if "a" not in found[text]}
            back = {text: date(d.year, d.day, d.month) for text, d in done.items() if d.day <= 12}
            if len(back) == len(done) and _span(dates | back) < _span(dates) / 2:
                problem = f"A spreadsheet seems to have swapped day and month in some {self.these}"
                raise self._without(f"{problem}, such as {quoted(min(back))}.", back)
            return dates
        example = next(text for text in dmy if dmy[text] != mdy[text])
        day_first, month_first = format_of(example, "dmy"), format_of(example, "mdy")
        if _is_regular(dmy) == _is_regular(mdy):
            raise Refusal(
                f"The {self.these} are ambiguous. If {quoted(example)} is {dmy[example]}, "
                f'write date_format="{day_first}". For {mdy[example]}, write "{month_first}".',
                {"date_format": day_first},
            )
        chosen, other = (dmy, month_first) if _is_regular(dmy) else (mdy, day_first)
        guess = f"{quoted(example)} was read as {chosen[example]}, which spaces them evenly."
        self.call.fault(f"The dates are ambiguous. {guess}", date_format=other)
        return chosen


def _span(dates: Dates) -> float:
    return (max(dates.values()) - min(dates.values())).days if dates else float("inf")


def _is_regular(dates: Dates) -> bool:
    """Tell whether four or more dates mostly follow each other by a day or a week."""
    steps = [(b - a).days for a, b in pairwise(sorted(set(dates.values())))]
    return len(steps) >= 3 and max(steps) <= 14 and sum(s in (1, 7) for s in steps) > len(steps) / 2
