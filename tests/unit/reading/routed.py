"""Shows the routings of `Jobs` in a form that a test can state."""


def steps(jobs):
    """Each job's operations in their order, as (name, least time)."""
    routings, found = jobs._routings, {}
    operations = routings.operations
    for job, *step in zip(operations.ids, routings.names, operations.processing_times, strict=True):
        found.setdefault(job, []).append(tuple(step))
    return found


def waits(jobs):
    return jobs._routings.waits.tolist()
