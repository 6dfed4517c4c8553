"""Checks the facts in a message, such as its jobs, numbers, dates and flags, and not its prose.

A fact must stand as a whole: "2" is not found in "12", "2.5" or "−2", nor "--k" in "--max-k".
"""

import re


def naming(*facts):
    """A pattern for a text with all the facts in any order, as for `pytest.raises(match=...)`."""
    return r"(?s)\A" + "".join(f"(?=.*{_whole(str(fact))})" for fact in facts)


def names(text, *facts):
    return bool(re.search(naming(*facts), text))


def assert_names(text, *facts):
    __tracebackhide__ = True
    assert [fact for fact in facts if not names(text, fact)] == [], text


def line_with(lines, *facts):
    """Return the first line that has all the facts, and fail if there is none."""
    __tracebackhide__ = True
    lines = lines.splitlines() if isinstance(lines, str) else list(lines)
    found = [line for line in lines if names(line, *facts)]
    assert found, f"no line has {facts}:\n" + "\n".join(lines)
    return found[0]


def numbers(text):
    """Return the numbers in a text, in order."""
    found = re.findall(r"(?<![\w.])−?\d+(?:,\d{3})*(?:\.\d+)?", text)
    return [float(each.replace(",", "").replace("−", "-")) for each in found]


def _whole(fact):
    first, rest = re.escape(fact[0]), re.escape(fact[1:])
    if fact[0].islower():  # It may come to begin a sentence.
        first = f"(?i:{first})"
    before = r"(?<![\w−])(?<!\d[.,])" if re.match(r"[\w-]", fact) else ""
    after = r"(?!\w|[.,]\d|-\w)" if re.match(r"\w", fact[-1]) else ""
    return before + first + rest + after
