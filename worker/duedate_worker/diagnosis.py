"""Recognize lasting errors of Redis or the broker, such as a wrong password, and give a remedy.

Any other error counts as an outage, which is worth waiting out.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from duedate_worker.connections.urls import NO_CLUSTER
from duedate_worker.redaction import describe, redact


class _Fault(NamedTuple):
    pattern: str
    """Searched for in "Class: message". Sentinel and Lua pass an error on only as text."""
    cause: str
    remedy: str


_FAULTS = (
    _Fault(
        r"Hostname mismatch|IP address mismatch",
        "the server's certificate is for another name",
        "use that name in the URL, or renew the certificate",
    ),
    _Fault(
        r"CERTIFICATE_VERIFY_FAILED",
        "the server's certificate is not trusted",
        "name its authority with ssl_ca_certs, or renew it if it has expired",
    ),
    _Fault(
        r"ALERT_(CERTIFICATE_\w+|BAD_CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)",
        "the server refuses our side of TLS",
        "give a certificate that it trusts with ssl_certfile and ssl_keyfile",
    ),
    _Fault(
        r"WRONG_VERSION_NUMBER|UNSUPPORTED_PROTOCOL|ALERT_PROTOCOL_VERSION",
        "the server does not speak our TLS on this port",
        "check the URL's scheme and port",
    ),
    _Fault(
        r"NO_CERTIFICATE_OR_CRL_FOUND|PEM lib|KEY_VALUES_MISMATCH|No cipher can be selected",
        "our TLS options cannot be used",
        "check the ciphers, and that the files are PEM and the key fits the certificate",
    ),
    _Fault(
        r"^MasterNotFoundError: .*Authentication\w*Error",
        "the sentinels refuse the login",
        "check DUEDATE_SENTINEL_PASSWORD, or the app's sentinel_kwargs",
    ),
    _Fault(
        r"^Authentication\w*Error|WRONGPASS|NOAUTH",
        "Redis refuses the login",
        "check the user and the password",
    ),
    _Fault(
        r"NoPermissionError|NOPERM|ACL failure in script|The user executing the script can't",
        "Redis denies this user",
        "widen its ACL to the keys, channels and commands in docs/settings.md",
    ),
    _Fault(
        r"^(Moved|Ask|ClusterDown|ClusterCrossSlot)Error|CROSSSLOT|CLUSTERDOWN|in cluster mode",
        "the server is in cluster mode",
        NO_CLUSTER,
    ),
    _Fault(
        r"DB index is out of range",
        "Redis has no such database",
        "choose a lower number in the URL",
    ),
    _Fault(
        r"running in protected mode",
        "Redis takes no connections from other machines",
        "give it a password",
    ),
    _Fault(
        r"^ResponseError: .*unknown command",
        "the server lacks a command that we need",
        "use Redis 6.2 or newer with no command renamed, and sentinel:// for a sentinel",
    ),
    _Fault(
        r"WRONGTYPE",
        "another program uses one of our keys in Redis",
        "choose another DUEDATE_QUEUE, DUEDATE_KEY_PREFIX or database",
    ),
    _Fault(
        r"^InvalidResponse: Protocol Error",
        "the server does not answer as Redis does",
        "check the URL's scheme and port",
    ),
    _Fault(
        r"ACCESS_REFUSED - Login was refused|Couldn't find appropriate auth mechanism",
        "the broker refuses the login",
        "check the user and the password",
    ),
    _Fault(
        r"ACCESS_REFUSED - .*(refused for user|access to)",
        "the broker denies this user",
        "let it configure, write and read the names in docs/settings.md",
    ),
    _Fault(
        r"NOT_ALLOWED - (vhost .* not found|access to vhost '.*' refused for user '[^']*'$)",
        "the virtual host is missing, or closed to this user",
        "check the URL's path, and the user's permissions there",
    ),
    _Fault(
        r"inequivalent arg 'x-queue-type'",
        "the queue exists with another type",
        "set DUEDATE_QUEUE_TYPE to that type, or in a host app x-queue-type in task_queues",
    ),
    _Fault(
        r"inequivalent arg",
        "the queue or its exchange exists with other arguments",
        "declare it alike in task_queues, set them by a policy, or choose another DUEDATE_QUEUE",
    ),
    _Fault(
        r"does not support global qos",
        "a quorum queue allows no shared prefetch",
        "declare its x-queue-type in task_queues, and leave worker_detect_quorum_queues on",
    ),
    _Fault(
        r"transient_nonexcl_queues",
        "this RabbitMQ refuses queues that are neither durable nor exclusive",
        "set control_queue_exclusive and event_queue_exclusive in the app",
    ),
)


def lasting_cause(error: BaseException) -> str | None:
    """The cause and its remedy in one sentence, or None if waiting may help."""
    for each in reversed(list(_chain(error))):
        text = redact(f"{type(each).__name__}: {each}")
        for fault in _FAULTS:
            if re.search(fault.pattern, text):
                return f"{fault.cause} ({describe(each)}): {fault.remedy}"
    return None


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and its causes. kombu's wrappers keep only the original's text."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__
