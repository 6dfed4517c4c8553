"""Socket timeouts and TCP keepalive, as options for redis-py and py-amqp."""

import socket

SOCKET_TIMEOUT = 5.0

REDIS_TIMEOUTS = {"socket_timeout": SOCKET_TIMEOUT, "socket_connect_timeout": SOCKET_TIMEOUT}
AMQP_TIMEOUTS = {"read_timeout": SOCKET_TIMEOUT, "write_timeout": SOCKET_TIMEOUT}

# Keepalive stops firewalls from dropping an idle connection, and detects it if one does.
_PROBES = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
KEEPALIVE = {
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): value for name, value in _PROBES.items() if hasattr(socket, name)
    },
}
