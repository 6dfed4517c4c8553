"""Settings, read from `DUEDATE_*` environment variables. docs/settings.md explains each."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from duedate_worker.errors import InputError

_SPOKEN = {"concurrency": "the number of workers", "memory_limit_mb": "the memory limit in MB"}
_Level = Literal["DEBUG", "INFO", "WARNING", "ERROR"]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DUEDATE_", env_ignore_empty=True, frozen=True)

    broker_url: str | None = Field(None, repr=False)
    redis_url: str | None = Field(None, repr=False)
    sentinel_master: str | None = None
    sentinel_password: SecretStr | None = None
    queue: str = Field("duedate", min_length=1, max_length=200)
    queue_type: Literal["classic", "quorum"] | None = None
    key_prefix: str = Field("duedate", min_length=1, max_length=200)
    memory_limit_mb: int | None = Field(None, ge=400)

    # The producer's.
    lease_seconds: float = Field(10, ge=0.5, le=600)
    outage_seconds: float = Field(300, ge=0)
    ttl_seconds: int = Field(7 * 24 * 3600, ge=60)

    # An operator's limits, which hold in a host app too.
    max_search_seconds: float | None = Field(None, gt=0, allow_inf_nan=False)
    max_open_searches: int | None = Field(None, ge=1)
    max_message_mb: int = Field(48, ge=1)

    # Those of `duedate worker` and `duedate_worker.app`.
    result_ttl_seconds: int = Field(24 * 3600, ge=1)
    concurrency: int | None = Field(None, ge=1)
    heartbeat_file: Path | None = None
    metrics_port: int | None = Field(None, ge=1, le=65535)
    log_format: Literal["json", "text"] | None = None
    log_level: Annotated[_Level, BeforeValidator(str.upper)] = "INFO"

    @classmethod
    def load(cls, **overrides: Any) -> Self:
        """Read the environment. An argument that is not None wins over it."""
        fallback = {"broker_url": os.environ.get("CELERY_BROKER_URL") or None}
        if os.environ.get("DUEDATE_BROKER_URL"):
            fallback = {}
        return cls._checked(fallback, overrides)

    def overridden(self, **overrides: Any) -> Self:
        return self._checked(dict(self), overrides)

    @classmethod
    def _checked(cls, base: dict[str, Any], overrides: dict[str, Any]) -> Self:
        given = {name: value for name, value in overrides.items() if value is not None}
        try:
            return cls(**base | given)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            source = _SPOKEN.get(name, name) if name in given else f"DUEDATE_{name.upper()}"
            raise InputError(f"{source} {fault['msg'].removeprefix('Input ')}") from None
