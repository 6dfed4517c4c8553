"""A certificate authority of our own, and TLS in front of the lab's servers."""

import sys

import trustme

from tests.processes import free_port


class Authority:
    def __init__(self, lab):
        self._lab, self._ca, self.file = lab, trustme.CA(), lab.folder / f"ca-{free_port()}.pem"
        self._ca.cert_pem.write_to_path(self.file)

    def front(self, target, name="127.0.0.1"):
        """Return a port that leads to `target`, and shows a certificate for `name`."""
        port = free_port()
        file = self._lab.folder / f"server-{port}.pem"
        self._ca.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(file)
        program = [sys.executable, "-m", "tests.integration.tls_proxy"]
        proxy = self._lab.start(*program, port, target, file)
        proxy.wait_until(lambda: proxy.stdout, "the proxy listened")
        return port
