"""A TCP relay on the loopback interface, which can fail as networks do."""

import contextlib
import socket
import threading


class Proxy:
    """Relays its `port` to the local port `target`, which may be changed for new connections."""

    def __init__(self, target, host="127.0.0.1"):
        self.target, self._host, self._era, self._is_up = target, host, 0, True
        self._listener = socket.create_server((host, 0))
        self.port, self._sockets = self._listener.getsockname()[1], [self._listener]
        threading.Thread(target=self._accept, daemon=True).start()

    def url(self, direct):
        """The URL that leads through here to where `direct` leads."""
        relayed = direct.replace(f":{self.target}", f":{self.port}")
        return relayed.replace(f"127.0.0.1:{self.port}", f"{self._host}:{self.port}")

    def swallow(self):
        """Become a black hole: lose all data from now on, and close nothing."""
        self._era, self._is_up = self._era + 1, False

    def mend(self):
        """Relay new connections again. The old ones stay silent, as after a lost NAT entry."""
        self._era, self._is_up = self._era + 1, True

    def drop(self):
        """Close every connection, and go on listening."""
        for _ in self._sockets[1:]:
            with contextlib.suppress(OSError), self._sockets.pop(1) as each:
                each.shutdown(socket.SHUT_RDWR)

    def kill(self):
        for each in self._sockets:
            with contextlib.suppress(OSError), each:
                each.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                outer, _ = self._listener.accept()
                self._sockets.append(outer)
                if self._is_up:
                    self._relay(outer)

    def _relay(self, outer):
        try:
            inner = socket.create_connection(("127.0.0.1", self.target))
        except OSError:
            outer.close()
            return
        self._sockets.append(inner)
        for source, sink in (outer, inner), (inner, outer):
            threading.Thread(target=self._pump, args=(source, sink, self._era), daemon=True).start()

    def _pump(self, source, sink, era):
        with contextlib.suppress(OSError):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if era == self._era:
                    sink.sendall(data)
        if era == self._era:
            with contextlib.suppress(OSError), sink:
                sink.shutdown(socket.SHUT_RDWR)
