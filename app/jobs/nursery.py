"""The process that workers are forked from, so that the program is imported once for them all.

It has one thread and no database connection, which makes forking safe. Its standard input is a
socket, on which it answers each line with one: how many workers to start, and what became of all.
"""

import gc
import json
import os
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

GRACE_S = 10.0


class Child(NamedTuple):
    pid: int
    status: int | None
    """None while it runs, and minus the signal's number if one has ended it."""


class Nursery:
    """The parent's end. With `instead`, a process that has one thread is copied and calls that,
    which spares the imports of `command`."""

    def __init__(
        self,
        command: list[str],
        variables: Mapping[str, str],
        instead: Callable[[], None] | None = None,
    ) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            if instead and _has_one_thread():
                self._pid = _fork(lambda: _detach(theirs.fileno(), variables), instead)
            else:
                streams = [
                    (os.POSIX_SPAWN_DUP2, theirs.fileno(), 0),
                    (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
                ]
                self._pid = os.posix_spawn(
                    command[0], command, os.environ | variables, file_actions=streams, setsid=True
                )

    def ask(self, start: int = 0) -> list[Child] | None:
        """Those that run, and those that have ended since it was last asked. None if it is gone."""
        try:
            self._socket.sendall(b"%d\n" % start)
            with self._socket.makefile() as answers:
                return [Child(*each) for each in json.loads(answers.readline())]
        except (OSError, ValueError):
            return None

    def close(self) -> int:
        """Waits for it to stop its workers, and returns its status."""
        with self._socket, suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        return _wait(self._pid, time.monotonic() + GRACE_S + 5)


def breed(work: Callable[[], None]) -> None:
    """The nursery's end. It stops the workers when the socket closes, however its parent ends."""
    lifeline, held = os.pipe()
    running: list[int] = []

    def leave_nest() -> None:
        os.close(held)
        os.dup2(lifeline, 0)
        threading.Thread(target=_stop_with_parent, daemon=True).start()

    with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as requests:
        for request in requests:
            running += [_fork(leave_nest, work) for _ in range(int(request))]
            children = [Child(pid, _status(pid)) for pid in running]
            running = [child.pid for child in children if child.status is None]
            os.write(0, f"{json.dumps(children)}\n".encode())
    os.close(held)
    deadline = time.monotonic() + GRACE_S
    for pid in running:
        _wait(pid, deadline)


def _stop_with_parent() -> None:
    """The nursery holds the other end of standard input, which closes however the nursery ends."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def _fork(*steps: Callable[[], None]) -> int:
    """The child never returns into its parent's code, and never collects its parent's objects."""
    gc.freeze()
    if pid := os.fork():
        return pid
    try:
        for step in steps:
            step()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
    finally:
        os._exit(1)


def _detach(requests: int, variables: Mapping[str, str]) -> None:
    """Leaves a copy as a new process would be: without its parent's terminal, files and locks."""
    os.setsid()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.dup2(requests, 0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.closerange(3, max(map(int, os.listdir("/proc/self/fd"))) + 1)  # noqa: PTH208
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    os.environ.update(variables)


def _has_one_thread() -> bool:
    """Those of C libraries count too."""
    with suppress(OSError):
        return len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208
    return False


def _status(pid: int) -> int | None:
    ended, status = os.waitpid(pid, os.WNOHANG)
    return os.waitstatus_to_exitcode(status) if ended else None


def _wait(pid: int, deadline: float) -> int:
    while (status := _status(pid)) is None:
        if time.monotonic() > deadline:
            os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)
    return status
