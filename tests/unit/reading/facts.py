"""Tests check the facts in a message, such as names, rows and flags, and not its prose."""


def assert_names(message, *facts):
    __tracebackhide__ = True
    assert [fact for fact in facts if fact not in message] == [], message
