"""The date that a time gives in another zone, and times that seem to be local midnights in UTC."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from tasks.read.cells.sheet import Unreadable
from tasks.read.values.dates import GROUP, WrittenDate

UTC_NAMES = ("z", "utc", "gmt", "ut")
# Hours ahead of UTC. Names that several zones share, such as CST and IST, are left out.
NAMED_OFFSETS = dict.fromkeys(UTC_NAMES, 0) | {
    **{"wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9},
    **{"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "hst": -10, "akst": -9},
    **{"akdt": -8, "awst": 8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "chst": 10},
}
OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)?")
CLOCK = re.compile(r"(\d\d?)[:.]?(\d\d)")
DAY, HOUR = timedelta(days=1), timedelta(hours=1)
NOON = 12 * HOUR  # which many systems write for any time of the day
FARTHEST_AHEAD = 13 * HOUR


def date_in(zone: tzinfo, day: date, written: WrittenDate) -> date:
    """The date of a day's time in a zone. A time that names no zone is there already."""
    if not written.zone or written.zone == "j":  # which in a date-time group is local time
        return day
    own = _zone_of(written.zone)
    if own is None:
        raise Unreadable(
            "unknown_zone",
            f"{written.zone.upper()} is no one zone that is known. Write its offset, such as "
            "+01:00, or remove time_zone under [input].",
        )
    moment = datetime(day.year, day.month, day.day, tzinfo=own) + _time_of(written.clock)
    return moment.astimezone(zone).date()


def local_midnight(days: Collection[WrittenDate]) -> str | None:
    """The offset of the zone in which all these times of UTC are midnight, in summer or winter."""
    in_utc = all(day.kind != GROUP and _zone_of(day.zone) == UTC for day in days)
    if not days or not in_utc:
        return None
    times = {_time_of(day.clock) for day in days}
    ahead = DAY - max(times)
    is_one_zone = times <= {max(times), max(times) - HOUR} and not ahead % (HOUR / 4)
    if not is_one_zone or times == {NOON} or not HOUR <= ahead <= FARTHEST_AHEAD:
        return None
    hours, minutes = divmod((DAY - min(times)).seconds // 60, 60)
    return f"+{hours:02}:{minutes:02}"


@lru_cache
def _zone_of(text: str) -> tzinfo | None:
    if found := OFFSET.search(text):
        ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-ahead if found[1] == "-" else ahead) if ahead < DAY else None
    name = text.strip("()[] ")
    if name in NAMED_OFFSETS:
        return timezone(NAMED_OFFSETS[name] * HOUR)
    known = available_timezones() if "/" in name else ()
    return next((ZoneInfo(zone) for zone in known if zone.lower() == name), None)


def _time_of(clock: str) -> timedelta:
    found = CLOCK.match(clock)
    hours, minutes = map(int, found.groups()) if found else (0, 0)
    if clock.rstrip().endswith("m"):
        hours = hours % 12 + 12 * ("p" in clock)
    return timedelta(hours=hours, minutes=minutes)
