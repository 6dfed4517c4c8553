"""The types of fields that several tasks' requests have."""

import json
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator, BeforeValidator, StrictInt, StrictStr


def _checked_unicode(value: object) -> object:
    """JSON can spell half of a surrogate pair, which no file or server can hold."""
    try:
        json.dumps(value, ensure_ascii=False, skipkeys=True, default=str).encode()
    except UnicodeEncodeError as error:
        raise ValueError(f"{error.object[error.start]!a} is not valid Unicode") from None
    return value


def _checked_object(value: object) -> object:
    """The library would take text for a path, and a request must not make a worker read files."""
    if not isinstance(value, dict):
        raise ValueError("expected the plan itself, as the object that a task or --json gave")
    return value


UNICODE = AfterValidator(_checked_unicode)
Text: TypeAlias = Annotated[StrictStr, UNICODE]
Label: TypeAlias = StrictStr | StrictInt
"""The name of a job, a machine or a family."""
SavedPlan: TypeAlias = Annotated[dict[str, Any], BeforeValidator(_checked_object), UNICODE]
