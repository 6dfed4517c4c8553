"""Cures for any worker that has our tasks, a host's too. None changes a setting of the app."""


def is_ours(task_name: object) -> bool:
    return isinstance(task_name, str) and task_name.startswith("duedate.")
