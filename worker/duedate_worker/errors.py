"""The errors that `duedate` raises on purpose. Each message is fit to show to a user."""


class DuedateError(Exception):
    """Base class of every error below."""


class InputError(DuedateError, ValueError):
    """The jobs, an option or a message cannot be used as given."""


class UnboundedError(InputError):
    """A piecewise linear function improves without end."""


class ServiceError(DuedateError):
    """The broker or Redis cannot be used, or a run cannot be driven."""
