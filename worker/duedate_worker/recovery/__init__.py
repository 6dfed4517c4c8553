"""Recovery from faults of the broker and of Redis.

It is installed in every worker that registers our tasks, including a host app's, and changes none
of the app's settings.
"""


def is_ours(task_name: object) -> bool:
    return isinstance(task_name, str) and task_name.startswith("duedate.")
