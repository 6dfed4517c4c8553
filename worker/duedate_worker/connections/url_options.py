"""The options that may follow the `?` of a URL. docs/settings.md lists them."""

import ssl
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from duedate_worker.errors import InputError

_Seconds = Annotated[float, Field(gt=0, le=1e6)]
_Count = Annotated[int, Field(ge=0, lt=2**31)]
_VerifyMode = Annotated[
    Literal["required", "optional", "none"],
    BeforeValidator(lambda text: text.lower().removeprefix("cert_")),
]


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    ssl: bool | None = None
    ssl_cert_reqs: _VerifyMode | None = None
    ssl_check_hostname: bool | None = None
    ssl_ca_certs: str | None = None
    ssl_certfile: str | None = None
    ssl_keyfile: str | None = None
    ssl_ciphers: str | None = None

    @classmethod
    def read(cls, query: Mapping[str, str], what: str) -> dict[str, Any]:
        """The given options, each as its own type. No error repeats a value."""
        try:
            return cls.model_validate(query).model_dump(exclude_none=True)
        except ValidationError as error:
            fault = error.errors()[0]
            unknown = fault["type"] == "extra_forbidden"
            cause = "is unknown" if unknown else fault["msg"].removeprefix("Input ")
            raise InputError(
                f"the {what} URL has an unusable option: {fault['loc'][0]} {cause}"
            ) from None


class AmqpOptions(_Options):
    ssl_server_hostname: str | None = None
    heartbeat: Annotated[float, Field(ge=0, le=65535)] | None = None
    connect_timeout: _Seconds | None = None
    read_timeout: _Seconds | None = None
    write_timeout: _Seconds | None = None
    confirm_publish: bool | None = None
    login_method: Literal["PLAIN", "AMQPLAIN", "EXTERNAL", "GSSAPI"] | None = None


class RedisOptions(_Options):
    ssl_ca_path: str | None = None
    ssl_ca_data: str | None = None
    ssl_password: str | None = None
    ssl_min_version: Annotated[ssl.TLSVersion, BeforeValidator(int)] | None = None
    db: _Count | None = None
    username: str | None = None
    password: str | None = None
    credential_provider: str | None = None
    global_keyprefix: str | None = None
    socket_timeout: _Seconds | None = None
    socket_connect_timeout: _Seconds | None = None
    socket_keepalive: bool | None = None
    socket_read_size: Annotated[_Count, Field(gt=0)] | None = None
    health_check_interval: _Count | None = None
    retry_on_timeout: bool | None = None
    max_connections: _Count | None = None
    client_name: Annotated[str, Field(pattern=r"^[!-~]+$")] | None = None
    protocol: Annotated[int, Field(ge=2, le=3)] | None = None

    # A URL that is shared with other programs may have these. Our data has one form only.
    decode_responses: Any = Field(None, exclude=True)
    encoding: Any = Field(None, exclude=True)
    encoding_errors: Any = Field(None, exclude=True)
    lib_name: Any = Field(None, exclude=True)
    lib_version: Any = Field(None, exclude=True)
