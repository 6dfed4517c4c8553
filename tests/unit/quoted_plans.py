"""Plans and orders for the tests of `quote`."""

import csv

import numpy as np

import duedate

START = "2027-03-01 08:00"
DAYS = {"hours": {"mon-fri": ["08:00-16:00"]}}
FORMATS = ["result", "mapping", "csv", "xlsx", "json"]


def three_days(promises=(8, 16, 24), **shop):
    """Three jobs of a day each on one lathe, from Monday."""
    jobs = duedate.Jobs(
        [8, 8, 8],
        ids="ABC",
        unit="hours",
        start=START,
        promised_dates=promises,
        other_columns={"customer": ["Adler", "Brandt", "Conti"]},
    )
    return duedate.solve(jobs, shop={"machines": ["Lathe"], "calendar": DAYS} | shop)


def as_given(result, form, folder):
    if form in ("result", "mapping"):
        return result if form == "result" else result.to_dict()
    result.save(folder / f"plan.{form}")
    return folder / f"plan.{form}"


def by_id(result, values):
    return dict(zip(result.ids, np.asarray(values).tolist(), strict=True))


def edited(result, path, edit):
    result.save(path)
    with path.open(newline="") as stream:
        rows = {row["id"]: row for row in csv.DictReader(stream)}
    edit(rows)
    with path.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, next(iter(rows.values())))
        writer.writeheader()
        writer.writerows(rows.values())
    return path


ENQUIRIES = """\
order,minutes,release_date,promised_date,note
X,120,,2027-03-02,rush
Y,60,2027-03-08,,
Z,480,,2027-03-04,
"""
