"""Working time against a clock that is read minute by minute."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import duedate
from duedate.model.timeline import Timeline

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
MINUTE = timedelta(minutes=1)
CLOCK_CHANGES = [
    ("Europe/Berlin", date(2027, 3, 28)),
    ("Europe/Berlin", date(2027, 10, 31)),
    ("America/New_York", date(2027, 3, 14)),
    ("America/New_York", date(2027, 11, 7)),
    ("America/Santiago", date(2027, 4, 4)),  # At midnight.
    ("America/Santiago", date(2027, 9, 5)),
    ("Australia/Lord_Howe", date(2027, 4, 4)),  # By half an hour.
    ("Pacific/Apia", date(2011, 12, 30)),  # By a whole day.
]


def random_week(dice):
    """Shifts as minutes since Monday began. Some end where the clock is changed."""
    small_hours = {6 * 1440 + minute for minute in dice.sample(range(0, 200, 10), 2)}
    cuts = sorted({*dice.sample(range(0, 7 * 1440, 5), 22), *dice.choice([small_hours, set()])})
    spans = zip(cuts, [*cuts[1:], cuts[0] + 7 * 1440], strict=True)
    return [(begin, end) for begin, end in spans if end - begin < 1440 and dice.random() < 0.7]


def as_hours(week):
    hours = {}
    for shift in week:
        text = "-".join(f"{minute // 60 % 24:02}:{minute % 60:02}" for minute in shift)
        hours.setdefault(DAYS[shift[0] // 1440], []).append(text)
    return hours


def is_working(clock, week, closed):
    minute = 60 * clock.hour + clock.minute
    return any(
        begin // 1440 == day.weekday() and day not in closed and begin % 1440 <= since < length
        for day, since in ((clock.date(), minute), (clock.date() - timedelta(1), minute + 1440))
        for begin, end in week
        for length in [end - begin + begin % 1440]
    )


def timeline_of(start, unit="minutes", **calendar):
    return Timeline.of(start, unit, duedate.Shop(calendar=calendar)._description["calendar"])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "change"), CLOCK_CHANGES)
def test_conversions_agree_with_a_clock_read_every_minute(name, change, seed):
    dice, zone = random.Random(f"{name} {change} {seed}"), ZoneInfo(name)
    week, closed = random_week(dice), [change + timedelta(dice.choice([-3, -2, 1, 2]))]
    first = datetime.combine(change - timedelta(4), datetime.min.time(), UTC)
    minutes = [first + count * MINUTE for count in range(8 * 1440)]
    clocks = [minute.astimezone(zone) for minute in minutes]
    works = np.array([is_working(clock, week, closed) for clock in clocks])
    zero = dice.randrange(len(minutes))
    worked = np.cumsum(works) - works - works[:zero].sum()
    timeline = timeline_of(minutes[zero], hours=as_hours(week), timezone=name, closed=closed)

    assert timeline.times(minutes).tolist() == worked.tolist()
    assert timeline.times([c.replace(tzinfo=None) for c in clocks]).tolist() == worked.tolist()
    busy = np.flatnonzero(works[:-1])
    starts, ends = timeline.moments(worked[busy], begins=True), timeline.moments(worked[busy] + 1)
    assert list(map(str, starts)) == [str(clocks[minute]) for minute in busy]
    assert list(map(str, ends)) == [str(clocks[minute + 1]) for minute in busy]
    spans = timeline.closed(-60 * zero, 60 * (len(minutes) - zero)).astype(int) // 60 + zero
    assert [at for span in spans for at in range(*span)] == np.flatnonzero(~works).tolist()

    days = sorted({clock.date() for clock in clocks})[1:-1]
    midnights = [datetime.combine(day, datetime.min.time()) for day in days]
    until = [sum(clock.date() <= day for clock in clocks) for day in days]
    assert timeline.times(midnights, np.ones(len(days), bool)).tolist() == worked[until].tolist()


@pytest.mark.parametrize(("saturday", "hours"), [("2027-03-27", 7), ("2027-10-30", 9)])
def test_a_night_shift_over_a_change_of_the_clock_is_shorter_or_longer(saturday, hours):
    start = datetime.fromisoformat(saturday)
    timeline = timeline_of(start, "hours", hours={"sat": "22:00-06:00"}, timezone="Europe/Berlin")
    assert timeline.time(start + timedelta(2)) == hours


def test_a_holiday_takes_the_shift_that_starts_on_it():
    """Epiphany, a Wednesday, is a holiday in Bavaria and not in all of Germany."""
    ends = {
        region: timeline_of(
            datetime(2027, 1, 5, 12), "hours", hours={"mon-fri": "22:00-06:00"}, holidays=region
        ).moments(np.array([8.0, 16.0]))
        for region in ("DE-BY", "germany")
    }
    assert ends["DE-BY"] == [datetime(2027, 1, 6, 6), datetime(2027, 1, 8, 6)]
    assert ends["germany"] == [datetime(2027, 1, 6, 6), datetime(2027, 1, 7, 6)]


def test_a_plain_sunday_is_no_holiday_in_sweden():
    timeline = timeline_of(datetime(2027, 2, 1), hours={"sun": "08:00-16:00"}, holidays="SE")
    assert timeline.moment(60) == datetime(2027, 2, 7, 9)


def test_centuries_in_both_directions_convert_and_come_back():
    timeline = timeline_of(
        datetime(2027, 1, 4),
        hours={"mon-fri": ["06:00-10:00", "10:30-14:30"]},
        timezone="Europe/Berlin",
        closed="2027-01-01..2031-12-31",
    )
    times = np.random.default_rng(0).integers(-2e7, 2e7, 2000).astype(float)
    assert timeline.times(timeline.moments(times)).tolist() == times.tolist()


@pytest.mark.parametrize(("hours", "limit"), [(2e6, "beyond the year 9999"), (-1e6, "before")])
def test_a_time_that_the_shifts_never_reach_is_refused(hours, limit):
    timeline = timeline_of(datetime(2027, 1, 4), "hours", hours={"mon": "08:00-09:00"})
    with pytest.raises(duedate.InputError, match=limit):
        timeline.moment(hours)
