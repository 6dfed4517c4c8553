"""The shops of `tests.shops` as a user of the library would give them."""

import duedate


def arguments_of(shop):
    """Return the `Jobs`, and the keywords for `solve` or `search`."""
    eligible = shop.get("eligible")
    jobs = duedate.Jobs(
        shop["processing_times"],
        early_weights=shop.get("early_weights", 1),
        late_weights=shop.get("late_weights", 1),
        release_times=shop.get("release_times"),
        promised_dates=shop.get("promised_dates"),
        machines=eligible and [[machine + 1 for machine in own] for own in eligible],
        families=shop.get("families"),
        running=[job in shop.get("running", ()) for job in range(len(shop["processing_times"]))],
    )
    return jobs, {
        "exponent": shop.get("exponent", 1),
        "alpha": shop.get("alpha", 0),
        "k": shop.get("fixed_k"),
        "max_k": shop.get("max_k"),
        "idle": shop.get("idle", False),
        "shop": duedate.Shop(**shop_file_of(shop)),
    }


def shop_file_of(shop):
    """The object of a shop file. Its machines are named from 1, and its families from 0."""
    free_from = shop.get("free_from", [0] * len(shop["speeds"]))
    machines = [
        {"speed": speed, "free_from": free, "family": shop.get("first_family")}
        for speed, free in zip(shop["speeds"], free_from, strict=True)
    ]
    table = {
        str(old): {str(new): time for new, time in enumerate(row)}
        for old, row in enumerate(shop.get("setups", ()))
    }
    return {"machines": machines, "setups": {"from": table}}
