"""Whether a column holds running totals or new counts."""

import numpy as np
import pandas as pd

from epikit.data.names import fold
from epikit.data.reader import words
from epikit.data.reader.call import Refusal, quoted, written
from epikit.data.reader.table import Table

_LONG_RISE = 60  # new counts can rise on many rows as an outbreak starts, but not on this many


class Trend:
    """How a measure moves from one date to the next, pooled over places and groups."""

    def __init__(self, records: pd.DataFrame) -> None:
        known = records.groupby(["place", "group", "day"])["value"].max().dropna()
        steps = known.groupby(["place", "group"]).diff().fillna(0).to_numpy()
        up, down = steps > 0, steps < 0
        self.rises, self.falls = int(up.sum()), int(down.sum())
        deep = bool(-steps[down].sum() >= steps[up].sum() / 4)
        often = self.falls >= max(2, 0.25 * (self.rises + self.falls))
        self.seldom_falls = self.falls <= 0.1 * (self.rises + self.falls)
        self.steady = self.seldom_falls and self.rises >= 10
        self.slides = deep and not self.seldom_falls and bool((down[1:] & down[:-1]).any())
        self.surely_new = self.slides or often and (deep or self.falls >= 10)
        # A week's or a month's new counts could rise for this long, and so could those of an age.
        days = np.unique(known.index.get_level_values("day"))
        self.short = len(days) < _LONG_RISE
        self.seasonal = self.rises and np.median(np.diff(days)) >= 7 and (self.short or deep)


def decide_kinds(table: Table, records: pd.DataFrame, sums: pd.DataFrame) -> dict[str, str]:
    """Return "cumulative", "daily" or "level" for each measure.

    The user decides first, and then the column's name. Failing those, its trend is weighed with
    what stands around it: the columns beside it, the titles above, and the row of `sums` below.
    """
    call = table.call
    kinds = {m: call.kind(m) or count.kind for m, (_, count) in table.counts.items()}
    if table.patients:
        return dict.fromkeys(kinds, "daily")
    kinds |= {"active": "level"} if "active" in kinds else {}
    own = {m: records[records["measure"] == m] for m in kinds if m != "active" and not call.kind(m)}
    trends = {measure: Trend(own[measure]) for measure in own}
    new_falls = sum(t.falls for m, t in trends.items() if t.surely_new and not kinds[m])
    beside_new = "daily" in kinds.values()
    titled = any(n and n.kind == "daily" for n, _ in map(words.count_in, table.titles))
    # Tables by epidemiological week mostly hold new counts. So do those by age, with no "all ages".
    by_week = any(words.time(n) == "week" and words.matches(n, "epi_weeks") for n in table.names)
    by_age = records["group"].nunique() > 1
    by_age &= not any(words.is_everyone(c.name, t) for c in table.having("group") for t in c.cells)
    new: object
    doubt: object
    for measure, trend in trends.items():
        (label, count), values = table.counts[measure], own[measure].query("mine")["value"]
        summed = values.sum() in sums["value"][sums["measure"] == measure].to_numpy()
        summed &= (values > 0).sum() > 1
        if count.kind == "daily":
            new, doubt = True, trend.rises >= max(30, 50 * trend.falls)
        elif count.kind:
            doubt = _may_total_a_period(table, measure) and trend.seasonal and trend.rises > 2
            new = doubt and trend.surely_new
        else:
            new = trend.surely_new or trend.seasonal and (summed or by_week)
            new = new or not trend.steady and (new_falls or beside_new and trend.falls)
            if not trend.seldom_falls and (count.vague or trend.falls > 1 and not (new or summed)):
                raise _undecided(table, measure)
            new = new or summed and trend.falls > 1
            thin = new_falls < 3 and not (trend.slides or summed or beside_new)
            hints = new_falls, titled, trend.seasonal, by_age and trend.short
            hinted = any(hints) or not trend.steady and (beside_new or summed)
            doubt = (thin or trend.rises and not trend.falls) if new else hinted
        kinds[measure], other = ("daily", "cumulative") if new else ("cumulative", "daily")
        if doubt or not count.kind and (new or 0 < trend.rises < _LONG_RISE):
            read = f"Read as {'new counts' if new else 'running totals'}"
            why = "" if count.kind else ", by the look of the numbers"
            call.note(f"{read}{why}: {quoted(label)}.", bool(doubt), counts={measure: other})
        if count.vague and not count.kind and "recovered" in kinds and "active" not in kinds:
            read = f"{quoted(label)} was read as all cases so far, and not as those ill now."
            call.fault(read, columns={"active": label})
    return kinds


def _may_total_a_period(table: Table, measure: str) -> bool:
    """Tell whether "total cases" may be each week's total of all ages, and no running total."""
    alone = sum(words.measure(name) == measure for name in table.names) == 1
    named = (words.TIMES.get(fold(word)) for name in table.names for word in words.split(name))
    by_period = table.unit != "day" or not set(named).isdisjoint(words.PERIODS)
    return alone and by_period and words.mentions(table.counts[measure][0], "totals")


def _undecided(table: Table, measure: str) -> Refusal:
    (label, count), given = table.counts[measure], table.call.counts
    ill = table.call.naming(active=label) if count.vague else {}
    other = f"{written(ill)} for those ill now" if ill else 'counts="cumulative" for running totals'
    return Refusal(
        f"Cannot tell what {quoted(label)} in {table.name} counts: it rises and falls. "
        f'Write counts="daily" for new cases, or {other}.',
        ill,
        {"counts": {**given, measure: "daily"} if isinstance(given, dict) else "daily"},
    )
