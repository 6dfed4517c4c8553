"""A RabbitMQ node of our own, with its own name server, ports and folders."""

import shutil
import socket
import subprocess

from tests.processes import environment, free_port
from tests.reference import need


def _program(name):
    # Debian's wrappers on PATH would switch to the system's user and folders.
    return shutil.which(name, path="/usr/lib/rabbitmq/bin") or shutil.which(name)


class Rabbit:
    """`settings` are further lines of rabbitmq.conf."""

    def __init__(self, lab, *settings, host="127.0.0.1"):
        need(_program("rabbitmq-server") and shutil.which("epmd"), "RabbitMQ")
        self._lab, self.host, self.port, names = lab, host, free_port(), free_port()
        self.url = f"amqp://guest:guest@{host}:{self.port}//"
        folder = self._folder = lab.folder / f"rabbit-{self.port}"
        folder.mkdir()
        (folder / "plugins").write_text("[].")
        lines = [f"listeners.tcp.1 = {host}:{self.port}", *settings]
        (folder / "rabbitmq.conf").write_text("\n".join(lines) + "\n")
        self._variables = {
            "HOME": folder,
            "ERL_EPMD_PORT": names,
            "RABBITMQ_NODENAME": f"duedate{self.port}@localhost",
            "RABBITMQ_DIST_PORT": free_port(),
            "RABBITMQ_CONF_ENV_FILE": folder / "none",
            "RABBITMQ_CONFIG_FILE": folder / "rabbitmq.conf",
            "RABBITMQ_ENABLED_PLUGINS_FILE": folder / "plugins",
            "RABBITMQ_MNESIA_BASE": folder / "data",
            "RABBITMQ_LOG_BASE": folder / "logs",
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "-start_epmd false +sbwt none",
        }
        lab.start("epmd", "-port", names, "-address", "127.0.0.1")
        self.start()

    def start(self):
        program = _program("rabbitmq-server")
        self.process = self._lab.start(program, cwd=self._folder, **self._variables)
        self.process.wait_until(self._listens, "RabbitMQ listened")

    def control(self, *arguments):
        """Run rabbitmqctl on this node."""
        command = [_program("rabbitmqctl"), *map(str, arguments)]
        return subprocess.check_output(command, env=environment(**self._variables), text=True)

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex((self.host, self.port)) == 0
