"""The optima of small job shops by brute force. It imports none of the product.

Shops are as in tests/job_shops.py. They may also have `speeds` and `free_from` by machine, `frozen`
with each machine's operations as `[job, step]`, and `k` or `max_k`. Times are exact fractions of
the decimals that the numbers stand for, so nothing here needs a rule for rounding.
"""

import math
from fractions import Fraction


def exact(number):
    fraction = Fraction(number).limit_denominator(10**6)
    return int(fraction) if fraction.denominator == 1 else fraction


def _after_work(down, time, work):
    for start, end in down:
        if end > time and time + work > start:
            time, work = end, work - max(0, start - time)
    return time + work


def all_completions(shop):
    """The jobs' completion times in every schedule in which no operation waits without need."""
    jobs, count = shop["jobs"], shop["machines"]
    down = [[tuple(map(exact, each)) for each in own] for own in shop.get("down", [[]] * count)]
    setups = [list(map(exact, row)) for row in shop.get("setups", [[0]])]
    speeds = [Fraction(exact(each)) for each in shop.get("speeds", [1] * count)]
    pinned = [[tuple(each) for each in own] for own in shop.get("frozen", [[]] * count)]
    for number, job in enumerate(jobs):
        if job.get("running"):
            pinned[job["operations"][0][0][0]].insert(0, (number, 0))
    is_pinned = {each for own in pinned for each in own}
    steps = [
        [
            (
                [(machine, exact(exact(time) / speeds[machine])) for machine, time in choices],
                family,
                exact(wait),
            )
            for choices, family, wait in zip(
                job["operations"], job["families"], job["waits"], strict=True
            )
        ]
        for job in jobs
    ]

    def following(places, machines):
        for job, (step, ready) in enumerate(places):
            if step == len(steps[job]):
                continue
            choices, family, wait = steps[job][step]
            for machine, work in choices:
                free, before, waiting = machines[machine]
                if waiting[:1] != ((job, step),) and (waiting or (job, step) in is_pinned):
                    continue
                set_up = _after_work(
                    down[machine], free, 0 if before is None else setups[before][family]
                )
                end = _after_work(down[machine], max(set_up, ready), work)
                yield (
                    (*places[:job], (step + 1, end + wait), *places[job + 1 :]),
                    (*machines[:machine], (end, family, waiting[1:]), *machines[machine + 1 :]),
                )

    free_from = map(exact, shop.get("free_from", [0] * count))
    states = {
        (
            tuple((0, exact(job["release"])) for job in jobs),
            tuple((free, None, tuple(own)) for free, own in zip(free_from, pinned, strict=True)),
        )
    }
    for _ in range(sum(map(len, steps))):
        states = {after for state in states for after in following(*state)}
    return {tuple(ready for _, ready in places) for places, _ in states}


def best_plan(shop, completions):
    """The least weighted tardiness, and the least weighted flow time with it."""
    jobs = [
        (
            exact(job["late_weight"]),
            exact(job["release"]),
            math.inf if job["promised"] is None else exact(job["promised"]),
        )
        for job in shop["jobs"]
    ]

    def costs(ends):
        pairs = list(zip(jobs, ends, strict=True))
        return (
            sum(weight * max(0, end - promise) for (weight, _, promise), end in pairs),
            sum(weight * (end - release) for (weight, release, _), end in pairs),
        )

    return tuple(map(float, min(map(costs, completions))))


def least_cost(shop, completions):
    """The paper's cost, at the best k that the shop allows."""
    jobs = []
    for job in shop["jobs"]:
        work = sum(min(time for _, time in choices) for choices in job["operations"])
        is_quoted = job["promised"] is None
        due = (job["release"], work ** shop["exponent"]) if is_quoted else (job["promised"], 0)
        jobs.append((*due, job["early_weight"], job["late_weight"]))
    slope = shop["alpha"] * sum(power > 0 for _, power, _, _ in jobs)
    least, most = shop.get("k", 0), shop.get("k", shop.get("max_k", math.inf))

    def costs(ends):
        pairs = [(float(end) - base, *rest) for (base, *rest), end in zip(jobs, ends, strict=True)]
        for k in {
            least,
            *(min(max(time / power, least), most) for time, power, _, _ in pairs if power),
        }:
            yield slope * k + sum(
                max(late * (time - k * power), early * (k * power - time))
                for time, power, early, late in pairs
            )

    return min(cost for ends in completions for cost in costs(ends))
