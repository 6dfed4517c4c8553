"""A program that keeps one `Cluster`: a search for each line of input, a reply for each search."""

import json
import logging
import sys
from typing import Any

import duedate


def reply(cluster: duedate.Cluster, arguments: dict[str, Any]) -> dict[str, Any]:
    steps = set()
    try:
        result = cluster.search(**arguments, on_progress=lambda _: steps.add("began"))
    except duedate.ServiceError as error:
        return {"failed" if steps else "refused": str(error)}
    return {"result": result.to_dict()}


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    with duedate.Cluster() as cluster:
        for line in sys.stdin:
            print(json.dumps(reply(cluster, json.loads(line))), flush=True)
