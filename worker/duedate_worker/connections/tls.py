"""TLS options that check the server's certificate and its name, unless they say not to."""

import os
import ssl
from collections.abc import Mapping
from typing import Any

from duedate_worker.errors import InputError

_VERIFY_MODES = {
    "required": ssl.CERT_REQUIRED,
    "optional": ssl.CERT_OPTIONAL,
    "none": ssl.CERT_NONE,
}
_FILES = ("ca_certs", "certfile", "keyfile")


def _verify_mode(given: object) -> object:
    if isinstance(given, str):
        return _VERIFY_MODES.get(given.lower().removeprefix("cert_"), given)
    return given


def redis_tls(given: Mapping[str, Any]) -> dict[str, Any]:
    """TLS options for redis-py, to which `ssl_cert_reqs=None` means no verification."""
    mode = _verify_mode(given.get("ssl_cert_reqs", "required")) or ssl.CERT_NONE
    checks_name = mode != ssl.CERT_NONE and given.get("ssl_check_hostname", True)
    return {**given, "ssl_cert_reqs": mode, "ssl_check_hostname": checks_name}


def amqp_tls(given: Mapping[str, Any], host: str) -> dict[str, Any]:
    """TLS options for py-amqp, which checks the name only if it is given `server_hostname`."""
    options = {name.removeprefix("ssl_"): value for name, value in given.items()}
    checks_name = options.pop("check_hostname", True)
    if "cert_reqs" in options:
        options["cert_reqs"] = _verify_mode(options["cert_reqs"])
    name = options.pop("server_hostname", None) or host
    if options.get("context"):  # py-amqp's other form, which has a switch of its own.
        options["context"] = {"check_hostname": checks_name, **options["context"]}
    if checks_name and options.get("cert_reqs") != ssl.CERT_NONE:
        options["server_hostname"] = name
    return options


def certificates_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """Only the CA and the client certificate, which also apply to another server, for redis-py."""
    options = {name.removeprefix("ssl_"): value for name, value in given.items()}
    names = (*_FILES, "ca_path", "ca_data", "password")
    return {f"ssl_{name}": options[name] for name in names if options.get(name)}


def require_files(given: Mapping[str, Any]) -> None:
    """Refuse a TLS file that cannot be read. The libraries would report an outage instead."""
    for name, path in given.items():
        if name.removeprefix("ssl_") in _FILES and path and not os.access(path, os.R_OK):
            raise InputError(f"the TLS option {name} names {path}, which cannot be read")
