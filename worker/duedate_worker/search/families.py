"""`python -m duedate_worker.warm_up` under its old name, which users' image builds may call."""

import runpy

if __name__ == "__main__":
    runpy.run_module("duedate_worker.warm_up", run_name="__main__")
