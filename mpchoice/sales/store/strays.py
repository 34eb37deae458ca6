"""Lines whose date lies so far after the other sales that it must be wrong."""

import datetime as dt
from collections.abc import Mapping
from statistics import median

from mpchoice.sales.store.comparison import GAP_DAYS


def last_sound_day(lines_by_day: Mapping[dt.date, int], today: dt.date) -> dt.date:
    """The last day, leaving out any after a gap that are yet to come or have next to no sales."""
    days = sorted(lines_by_day)
    end = len(days)
    for start in reversed(range(1, len(days))):
        if (days[start] - days[start - 1]).days <= GAP_DAYS:
            continue
        busiest = max(lines_by_day[day] for day in days[start:end])
        usual = median(lines_by_day[day] for day in days[:start])
        # A shop's own day may be one ahead of this machine's.
        to_come = (days[start] - today).days > 1 and days[0] <= today
        if not to_come and busiest >= usual / 2:
            break
        end = start
    return days[end - 1]
