"""The flag groups that several commands have, and the reading of a job file by them."""

from typing import Annotated

import duedate
from duedate.cli import flags
from duedate.cli.flag_groups import FlagGroup, Keywords


def shop_file(shop: flags.Shop = None) -> Keywords:
    """Load the file here, once for both the reader and the solver, since it may be a pipe."""
    return {"shop": None if shop is None else duedate.Shop.load(shop)}


def _cluster(
    broker: flags.Broker = None, redis: flags.Redis = None, workers: flags.Workers = None
) -> Keywords:
    return dict(locals())


WhereToRun = Annotated[Keywords, FlagGroup(_cluster)]


def read(file: str, reading: Keywords, shop: Keywords) -> duedate.Jobs:
    for_shop = shop["shop"] or shop.get("machines") is not None
    return duedate.read(file, for_shop=for_shop, **reading)
