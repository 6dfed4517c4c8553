"""The `duedate` command with the toy engine in its registry."""

import runpy

from duedate_worker.engines import registry
from tests.toy_engine.engine import FlowShopEngine

registry.ENGINES[:] = [FlowShopEngine]

if __name__ == "__main__":
    runpy.run_module("duedate", run_name="__main__")
