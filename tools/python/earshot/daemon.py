"""Starts and stops an earshotd."""

import contextlib
import os
import selectors
import shutil
import socket
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path

from .errors import DaemonError

Flag = str | float | bool | os.PathLike[str] | Sequence[str] | Sequence[float] | None

_PATIENCE_SECONDS = 10
_BUNDLED = Path(__file__).with_name("earshotd")


def _arguments(flags: Mapping[str, Flag]) -> list[str]:
    arguments = []
    for name, value in flags.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            arguments.append(flag)
        elif isinstance(value, list | tuple) and name == "join":
            arguments += [f"{flag}={entry}" for entry in value]
        elif isinstance(value, list | tuple):
            arguments.append(f"{flag}={('x' if name == 'world' else ',').join(map(str, value))}")
        elif value is not None and value is not False:
            arguments.append(f"{flag}={value}")
    return arguments


def _stop(process: "subprocess.Popen[bytes]", folder: Path, lifeline: socket.socket) -> None:
    process.terminate()
    try:
        process.wait(_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    lifeline.close()
    shutil.rmtree(folder, ignore_errors=True)


class Daemon:
    """A running earshotd. Keywords are its flags: `max_aoi=400`, `position=(10, 20)`.

    The program is `executable`, or else $EARSHOTD, or else the wheel's own, or else earshotd on
    PATH. It is stopped by `stop()`, at the end of a `with` block, or when Python exits
    or is killed.
    """

    def __init__(self, executable: str | os.PathLike[str] | None = None, **flags: Flag) -> None:
        default = str(_BUNDLED) if _BUNDLED.exists() else "earshotd"
        program = os.fspath(executable or os.environ.get("EARSHOTD") or default)
        folder = Path(tempfile.mkdtemp(prefix="earshot-"))
        self._stderr = folder / "stderr"
        self.control = str(flags.pop("control", None) or folder / "control.sock")
        # This process is the daemon's client from before it runs, so it may die at any moment.
        lifeline, stdin = socket.socketpair()
        if flags.get("exit_with_client") is None:
            flags.update(exit_with_client=True, control_fd=0)
        command = [program, *_arguments({**flags, "control": self.control})]
        try:
            with stdin, self._stderr.open("wb") as stderr:
                self.process = subprocess.Popen(
                    command, stdin=stdin.fileno(), stdout=subprocess.PIPE, stderr=stderr
                )
        except OSError as error:
            lifeline.close()
            shutil.rmtree(folder)
            raise DaemonError(
                f"cannot run {program}: {error.strerror}; put earshotd on PATH or set EARSHOTD"
            ) from error
        self._stop = weakref.finalize(self, _stop, self.process, folder, lifeline)
        self.peer, self.address = self._wait_until_ready()

    def _wait_until_ready(self) -> tuple[str, str]:
        assert self.process.stdout is not None
        with self.process.stdout as stdout, selectors.DefaultSelector() as selector:
            selector.register(stdout, selectors.EVENT_READ)
            words = stdout.readline().decode().split() if selector.select(_PATIENCE_SECONDS) else []
        if len(words) != 3 or words[0] != "ready":
            raise self.failure("earshotd did not start")
        return words[1], words[2]

    def diagnostics(self) -> str:
        """What the running daemon has written to stderr."""
        return self._stderr.read_text(errors="replace").strip()

    def failure(self, what: str) -> DaemonError:
        """Stops the daemon, and returns an error with its last words."""
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(_PATIENCE_SECONDS)
        error = DaemonError(f"{what}: {self.diagnostics() or 'it gave no reason'}")
        self.stop()
        return error

    def stop(self) -> None:
        """Has the peer say goodbye, and waits for it."""
        self._stop()

    def __enter__(self) -> "Daemon":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
