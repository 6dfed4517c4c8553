"""How long a server may be silent, in the words of each client library."""

import socket

SOCKET_TIMEOUT = 5.0

REDIS_TIMEOUTS = {"socket_timeout": SOCKET_TIMEOUT, "socket_connect_timeout": SOCKET_TIMEOUT}
AMQP_TIMEOUTS = {"read_timeout": SOCKET_TIMEOUT, "write_timeout": SOCKET_TIMEOUT}

# Keeps an idle connection known to firewalls, and finds out when it is not.
_PROBES = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
KEEPALIVE = {
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): value for name, value in _PROBES.items() if hasattr(socket, name)
    },
}
