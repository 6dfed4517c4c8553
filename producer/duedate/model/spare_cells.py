"""The cells that jobs keep only because a shop may yet bring an `[export]` for them."""

from duedate.model.origin import RawTable


class SpareCells(RawTable):
    """Nothing but an export can change what these mean, so nothing else has them read again."""
