"""What each column of a table is for, judged by its name and its first cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from epikit.data.names import closest, fold
from epikit.data.reader import words
from epikit.data.reader.call import MEASURES, Call, NoTable, Refusal, quoted, some, written
from epikit.data.reader.cells import as_count, is_date, is_number, spell
from epikit.data.reader.header import date_cells, find_header
from epikit.data.reader.sheets import Sheet
from epikit.data.reader.text import clean
from epikit.data.reader.words import LEVELS, PERIODS, PLACES, Count

Test = Callable[[str], object]
_NO_DATA = words.LISTS["totals"] | words.LISTS["missing"]


@dataclass(eq=False)
class Column:
    at: int
    name: str
    label: str  # what to write in columns=: its name, if that picks it
    sample: list[str]  # its first cells
    count: Count  # what its name says that it counts
    role: str = ""  # such as "time", "place", "group", "population" or "count"
    level: int = 0  # of a place
    heading: str = ""  # its date or place, in a table with a column for each

    def __post_init__(self) -> None:
        self.cells, self.time = list(filter(None, self.sample)), words.time(self.name)

    @property
    def numbers(self) -> np.ndarray:
        return np.array(list(map(as_count, self.sample)))

    def mostly(self, fits: Test) -> bool:
        cells = [cell for cell in self.cells if fold(cell) not in _NO_DATA]
        return sum(bool(fits(cell)) for cell in cells) > len(cells) / 2


class Layout:
    """Gives the columns their roles: first the dates, then the places, then the counts."""

    def __init__(self, sheet: Sheet, call: Call) -> None:
        self.sheet, self.call, self.name = sheet, call, sheet.name
        self.names, self.start, sample, self.above = find_header(sheet, call)
        self.titles, self.size = [*self.above, *(sheet.file.titles or [sheet.name])], len(sample)
        self.listing = f"It has {some(map(quoted, filter(None, self.names)), 25)}."
        self.columns, uses = [], Counter(self.names)
        for at, name in enumerate(self.names):
            label = name if name and uses[name] == 1 else f"column {at + 1}"
            count = words.count(name) or Count("", words=0)
            self.columns.append(Column(at, name, label, [row[at] for row in sample], count))
        self.named = {role: self._named(role, name) for role, name in (call.columns or {}).items()}
        self.across = ""  # "time" or "place", if the table has a column for each
        self.patients = False  # whether each row is one person
        self.unit = self._find_time()
        for column in self.free():
            column.role = words.topic(column.name)
        _assign("unread", self.having("population")[1:])
        self._find_places()
        self._find_counts()
        for title in filter(lambda title: words.matches(title, "scaled"), self.titles):
            call.fault(f"The numbers were taken as people, but the title says {quoted(title)}.")

    def having(self, *roles: str) -> list[Column]:
        """Return the columns of these roles, with the widest places and times first."""
        return sorted((c for c in self.columns if c.role in roles), key=lambda c: c.level)

    def free(self, fits: Test = lambda name: True) -> list[Column]:
        """Return the columns that have no role, and whose names fit."""
        return [column for column in self.columns if not column.role and fits(column.name)]

    def telling(self) -> list[Column]:
        """Return the unread columns that may tell rows apart, those of few labels first."""
        free = self.free(lambda name: not words.count_in(name)[0])
        varied = (c for c in free if len(set(c.sample)) > 1 or self.size > 100)
        return sorted(varied, key=lambda column: len(set(column.sample)))

    def rank(self, count: Count) -> tuple[int, bool, int]:
        """Order rival counts of one measure: the kind that is asked for, and then the plainest."""
        kinds = [self.call.kind(count.measure) or "cumulative", "", count.kind]
        return kinds.index(count.kind), count.vague, count.words

    def _named(self, role: str, wanted: str) -> Column:
        """Return the column that the user named for `role`, and keep it from other roles."""
        known = {f"column{column.at + 1}": column for column in self.columns}
        for spelling in (fold, str):
            known |= {spelling(column.name): column for column in reversed(self.columns)}
        if not (column := known.get(clean(wanted), known.get(fold(wanted)))):
            near = closest(wanted, {fold(name): name for name in self.names})
            hint = f"Closest: {some(map(quoted, near))}." if near else self.listing
            problem = f'columns["{role}"]: no column {quoted(wanted)} in {self.name}. {hint}'
            raise NoTable(
                problem, *(self.call.naming(**{role: n}) for n in near), {"columns": None}
            )
        if column.role:
            raise Refusal("columns= names one column for two things.", {"columns": None})
        column.role, column.level = role, -1
        return column

    def _find_time(self) -> str:
        """Find the dates, and return what a bare number among them stands for."""
        named = self.named.get("date", self.named.get("day"))
        if not named and (dated := [self.columns[at] for at in date_cells(self.names, self.call)]):
            self.across = "time"
            for column in self.columns[dated[0].at : dated[-1].at]:
                if column.cells and column not in dated:
                    self.call.fault(f"{quoted(column.name)} is not a date, and was left out.")
            for column in dated:
                column.role, column.heading = "count", column.name
            if all(1800 <= as_count(column.name) <= 2100 for column in dated):
                return "year"
            return "week" if any(column.time == "week" for column in self.columns[:9]) else "day"
        columns = [named] if named else self._time_columns()
        for level, column in enumerate(columns):
            column.role, column.level = "time", level
        return columns[-1].time if columns[-1].time in PERIODS else "day"

    def _time_columns(self) -> list[Column]:
        """Prefer whole dates, then their parts, then numbers of days, weeks, months or years."""
        free = self.free(lambda name: not (words.matches(name, "birth") or words.measure(name)))

        def find(meaning: str, fits: Test) -> list[Column]:
            found = (column for column in free if column.time == meaning and column.mostly(fits))
            return sorted(found, key=lambda column: 2 * len(column.cells) < self.size)

        for meaning in ("date", "report", "day", "other", "week", "month", ""):
            dated = find(meaning, lambda cell: len(spell(cell)) > 1)
            # With no name to go by, most rows must hold what can only be a date.
            dated = [c for c in dated if meaning or 2 * sum(map(is_date, c.cells)) > self.size]
            if len(dated) > 1 and (first := dated[0]).cells != (second := dated[1]).cells:
                if fold(first.name) == fold(second.name):
                    problem = f"There are two tables side by side in {self.name}. Save each apart."
                    raise Refusal(problem, self.call.naming(date=first.label))
                read = f"The dates are those of {quoted(first.label)}."
                self.call.fault(read, columns={"date": second.label})
            if dated:
                return dated[:1]
        for meanings, fits in (
            ("year month day, year week, year month, month day", spell),
            ("day, week, date, report, month, year, other", lambda t: spell(t) or is_number(t)),
            ("date, report, day", bool),  # dates that only a date_format can explain
        ):
            for parts in map(str.split, meanings.split(",")):
                if all(found := [find(part, fits) for part in parts]):
                    return [columns[0] for columns in found]
        free = [c for c in free if not (words.topic(c.name) or words.matches(c.name, "patient"))]
        likely = [c for c in free if c.mostly(lambda cell: spell(cell) or re.search(r"\d", cell))]
        problem = f"Found no column of dates or day numbers in {self.name}. {self.listing}"
        raise NoTable(problem, *(self.call.naming(date=column.label) for column in likely[:3]))

    def _find_places(self) -> None:
        ranks = {c: PLACES[fold(c.name)] for c in self.free(lambda name: fold(name) in PLACES)}
        others = self.free(lambda name: fold(name) not in PLACES)
        tiers = [c for c in others if words.mentions(c.name, "tiers") or c.mostly(words.is_tier)]
        _assign("tier", tiers[:1])
        if "region" in self.named:
            ranks = {self.named["region"]: (LEVELS["place"], 0, 0)}
        has_names = any(rank[0] == LEVELS["place"] for rank in ranks.values())
        for column, (level, is_code, _) in sorted(ranks.items(), key=lambda item: item[1]):
            if column.cells and all(map(words.is_measure, column.cells)):
                continue  # "estado" and "stato" are also a case's status
            if not (is_code and level == LEVELS["country"] and has_names):
                self._add_place(column, level, is_code and level == LEVELS["city"])
        texts = [c for c in self.free() if not any(map(is_number, c.cells))]
        texts = [c for c in texts if not any(map(words.is_measure, c.cells))]
        if (self.across or tiers and self._repeats()) and not self.having("place"):
            for level, column in enumerate(texts if self.across else texts[:1], LEVELS["place"]):
                self._add_place(column, level)
        for column in [] if self.across or self.named else texts:
            # A name such as "city of residence" counts only where it is needed.
            if (level := words.level_in(column.name)) < LEVELS["place"] and self._repeats("group"):
                self._add_place(column, level)

    def _add_place(self, column: Column, level: int, is_city_code: int = False) -> None:
        if all(other.level != level for other in self.having("place")):
            column.role, column.level = "place", level
        elif is_city_code:
            column.role = "city code"

    def _find_counts(self) -> None:
        named = self.having(*MEASURES)
        if self.call.counts == "rows" or not (named or self.across) and self._lists_patients():
            return self._count_patients()
        counts = self.free(words.count)
        _find_running_totals(counts)
        measures = {column.count.measure for column in counts} - {""}
        if measures <= {"confirmed"} and not named and (counts or self.across):
            _assign("indicator", list(filter(self._is_indicator, self.free()))[:1])
        if self.across:
            _count_as("" if self.having("indicator") else self._measure([]), self.having("count"))
        elif self.having("indicator"):
            self._keep_best(_count_as("", counts))
        elif measures or named:
            self._keep_best(c for c in counts if c.count.measure not in ("", *self.named))
            for column in named:
                column.role, column.count = "count", Count(column.role, column.count.kind)
            self._note_unread()
        else:
            self._find_unnamed_counts()

    def _note_unread(self) -> None:
        """Point to a column that mentions a measure for which none was found."""
        found = {column.count.measure for column in self.having("count")}
        for column in self.free():
            count, rest = words.count_in(column.name)
            measure = count.measure if count else "confirmed"
            if (count or column.count.words) and measure not in found:
                found.add(measure)
                if count and measure == "confirmed" and words.among(rest, "probable"):
                    column.role, column.count = "count", count  # as dengue is reported
                else:
                    read = f"The column {quoted(column.name)} was not read."
                    self.call.note(read, columns={measure: column.label})

    def _find_unnamed_counts(self) -> None:
        """Handle columns of numbers that are named "value", after places, or in unknown words."""
        numeric = self._numeric()
        means = [column for column in self.having("rate") if words.mentions(column.name, "means")]
        # A column that the user asks for as a region is one, such as Upper Austria.
        region = "" if self.having("place") else fold(self.call.region or "")
        asked = region not in ("", "total") and any(
            region in fold(column.name) for column in numeric
        )
        if bounds := [] if asked else _bounds(numeric + means):
            numeric = [column for column in numeric if column not in bounds] or means
        plain = [column for column in numeric if column.count.words]
        for column in numeric:
            count, column.heading = words.count_in(column.name)
            column.count = count or column.count
        counts = [column for column in numeric if column.count.measure]
        rests = {fold(column.heading) for column in counts}
        may_be_places = not (self.having("place") or bounds)
        if len(rests) == 1 and not plain:
            self._keep_best(counts)
            read = some(f"{quoted(c.name)} as {c.count.measure}" for c in self.having("count"))
            doubt = not rests <= words.LISTS["probable"]
            self.call.note(f"Read {read}. If that is wrong, name another with columns=.", doubt)
        elif len(rests) > 1 and may_be_places:
            self.across, ranked = "place", sorted((c.count for c in counts), key=self.rank)
            kinds = {count.measure: count.kind for count in reversed(ranked)}
            _assign("count", [c for c in counts if c.count.kind == kinds[c.count.measure]])
        elif len(numeric) > max(1, len(plain)) and may_be_places and not self._repeats():
            self.across, count = "place", Count(self._measure(numeric))
            for column in numeric:
                column.role, column.count, column.heading = "count", count, column.name
        elif plain or (len(numeric) == 1 and self.call.measure):
            self._keep_best(_count_as(self._measure(plain), plain or numeric))
        else:
            rest = [column for column in self.having("", "rate") if column.mostly(is_number)]
            raise self._no_counts("Found no column of cases", [*counts, *numeric, *rest])

    def _keep_best(self, columns: Iterable[Column]) -> None:
        """Keep one column for each measure: a running total if there is one, and the plainest."""
        kept: dict[str, Column] = {}
        for column in sorted(columns, key=lambda column: self.rank(column.count)):
            count, best = column.count, kept.setdefault(column.count.measure, column)
            best.role = "count"
            role = "active" if count.vague and not count.kind else count.measure or "confirmed"
            rival = count.kind == best.count.kind and column.cells != best.cells
            if rival and fold(best.name) == fold(column.name):
                problem = f"Two columns of {self.name} are named {quoted(best.name)}."
                raise Refusal(problem, self.call.naming(**{role: best.label}))
            if best is not column and (rival or role != (count.measure or role) or not best.cells):
                doubt = rival and not count.vague and count.words == best.count.words
                read = f"{quoted(best.name)} was read, and not {quoted(column.label)}."
                self.call.note(read, doubt, columns={role: column.label})

    def _is_indicator(self, column: Column) -> bool:
        """Tell whether a column says on each row what is counted."""
        likely = self.across or words.among(column.name, "indicators")
        return sum(map(words.is_measure, column.cells)) > (0 if likely else self.size / 2)

    def _measure(self, candidates: list[Column]) -> str:
        """Return what a table of one measure counts, from the user, a title or the file's name."""
        titles = [self.names[0] if self.across == "time" else "", *self.titles]
        if measure := self.call.measure or next(filter(None, map(words.measure_in, titles)), ""):
            return measure
        raise self._no_counts("Only measure= or columns= can say what is counted", candidates)

    def _no_counts(self, problem: str, candidates: list[Column]) -> NoTable:
        """Offer the likeliest columns. Bounds, times and constants are the least likely."""
        candidates = sorted(
            dict.fromkeys(candidates),
            key=lambda c: (bool(c.time), words.is_bound(c.name), len(set(c.cells)) < 2),
        )
        ways = [self.call.naming(confirmed=column.label) for column in candidates[:3]]
        advice = f" Name the counts, as in {written(ways[0])}." if ways else ""
        if not self.across and (self._different("time") < 0.8 * self.size or not self._numeric()):
            advice += ' If each row is one patient, write counts="rows".'
            listed = self._describes_people() and not any(c.count.words for c in candidates)
            listed |= all(words.among(c.name, "identifiers") for c in candidates)
            ways.insert(0 if listed else len(ways), {"counts": "rows"})
        problem = f"{problem} in {self.name}. {self.listing}{advice}"
        return NoTable(problem, *ways, {"measure": "confirmed"})

    def _numeric(self) -> list[Column]:
        """Return the free columns that could hold counts."""
        free = self.free(lambda name: fold(name) not in ("", "x", "no", "nr", *PLACES))
        free = [c for c in free if not (c.time or words.mentions(c.name, "identifiers"))]
        free = [c for c in free if not (self._is_serial(c) and self._repeats())]
        return [c for c in free if not c.mostly(lambda cell: not is_number(cell))]

    def _is_serial(self, column: Column) -> bool:
        return self.size >= 5 and bool((np.diff(column.numbers) == 1).all())

    def _different(self, *roles: str) -> int:
        return len(set(zip(*(column.sample for column in self.having(*roles)), strict=True)))

    def _repeats(self, *roles: str) -> bool:
        """Tell whether many rows share their date and place, and these other roles."""
        return self._different("time", "place", *roles) < 0.8 * self.size

    def _describes_people(self) -> bool:
        """Tell whether rows share dates or have ages, but not the same few ages on each date."""
        if self._repeats():
            return self._repeats("group") or self.size <= 4 * self._different("group")
        return bool(self.having("group"))

    def _lists_patients(self) -> bool:
        """Tell whether the rows are numbered as patients, or describe people and count nothing."""
        numeric = [column for column in self._numeric() if column.cells]
        cases = {c for c in numeric if c.count.words and c.count.measure != "deaths"}
        for column in self.free(lambda name: words.matches(name, "patient")):
            rises = self.size >= 10 and self._repeats() and (np.diff(column.numbers) > 0).all()
            numbered = rises or self._is_serial(column) or not column.count.words
            if numbered and len(set(column.cells)) == len(column.cells) > 1 and cases <= {column}:
                return True
        counted = self.having("rate") or self.free(lambda name: words.measure(name) == "confirmed")
        return self._describes_people() and not (numeric or counted)

    def _count_patients(self) -> None:
        if self.across:
            problem = f"{self.name} has a column for each date, so its rows are not patients."
            raise Refusal(problem, {"counts": None})
        said = map(words.measure_in, [*(c.name for c in self.having("time")), *self.above])
        measure, self.patients = self.call.measure or next(filter(None, said), "confirmed"), True
        self.columns.append(Column(0, "rows", "rows", [], Count(measure, "daily"), "rows"))
        self.call.note(f"Each row was counted as one person, under {measure}.")
        _assign("person", self.having("group"))
        for column in self.having("place"):  # a person's own name or health is not a place
            if len(set(column.cells)) == self.size > 3 or any(map(words.is_measure, column.cells)):
                column.role = "person"
        for column in self.free(lambda name: words.mentions(name, "verdicts")):
            problem = f"Every row was counted, whatever {quoted(column.name)} says."
            self.call.fault(f"{problem} To count only some, choose them in a DataFrame.")


def _assign(role: str, columns: list[Column]) -> None:
    for column in columns:
        column.role = role


def _count_as(measure: str, columns: list[Column]) -> list[Column]:
    for column in columns:
        column.count = column.count._replace(measure=measure)
    return columns


def _bounds(columns: list[Column]) -> list[Column]:
    """Return the columns that are named as bounds, and lie on both sides of an estimate."""
    bounds = [column for column in columns if words.is_bound(column.name)]
    if len(bounds) < 2:
        return []
    low, *_, high = np.sort([column.numbers for column in bounds], axis=0)
    others = (column.numbers for column in columns if column not in bounds)
    return bounds if any(np.mean((low <= n) & (n <= high)) > 0.5 for n in others) else []


def _find_running_totals(columns: list[Column]) -> None:
    """Complete a name such as "total" or "cases" from the column that it is the sum of."""
    for total in (c for c in columns if c.count.kind == ("" if c.count.measure else "cumulative")):
        steps = np.diff(total.numbers)
        for new in sorted(set(columns) - {total}, key=lambda new: abs(new.at - total.at + 0.5)):
            fits = (steps == new.numbers[1:]) | (steps == -new.numbers[:-1])  # either order
            alike = new.count.measure and total.count.measure in ("", new.count.measure)
            if alike and steps.any() and fits.mean() > 0.7:
                total.count = total.count._replace(measure=new.count.measure, kind="cumulative")
                break
