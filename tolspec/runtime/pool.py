"""Jobs on the local cores.

The calling process works through the jobs itself. Helper processes start only once the work has proved long enough
to pay for them. They are fresh interpreters: a fork can inherit a solver's locks, and `multiprocessing` would run
the user's script again. loky avoids both, but takes about twice as long to start a process, and when one process
dies it fails every job that is waiting.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import IO, TYPE_CHECKING, Any

from tolspec.runtime.jobs import KILLED, Batch
from tolspec.runtime.memory import collect_seldom

if TYPE_CHECKING:
    from subprocess import Popen

START_UP = 0.4  # Seconds of work that pay for one more process.
BOOT = "import sys; sys.path[:] = sys.argv[2:]; from tolspec.runtime.pool import serve; serve(int(sys.argv[1]))"
Answer = tuple[bool, Any]  # Whether the job returned, and its result or its exception.


def _end_with(parent: int) -> None:
    """Once the parent has gone, nobody wants the job in hand."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.2)
    os._exit(0)


def serve(parent: int) -> None:
    """The life of a helper. Each message is a function to load, or an item to apply the last function to.

    It reads only between jobs. On Windows, NumPy and SciPy hang as they load while a read of piped input is pending.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_seldom()
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Solvers written in C may print.
    # A launcher may stand between the two. Windows keeps it alive without its own parent, so there the id is needed.
    threading.Thread(target=_end_with, args=(parent if os.name == "nt" else os.getppid(),), daemon=True).start()
    function: Any = None
    while True:
        try:
            is_function, data = pickle.load(sys.stdin.buffer)
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)
        try:
            if is_function:
                function = pickle.loads(data)
            answer = pickle.dumps((True, None if is_function else function(pickle.loads(data))))
        except Exception as error:
            answer = pickle.dumps((False, error))
        with contextlib.suppress(OSError):
            answers.write(answer)
            answers.flush()


def _ask(process: Popen[bytes], is_function: bool, value: object) -> Answer | None:
    """None if the process has died."""
    pipes: tuple[IO[bytes], IO[bytes]] = process.stdin, process.stdout  # type: ignore[assignment]
    try:
        message = pickle.dumps((is_function, pickle.dumps(value)))
        try:
            pipes[0].write(message)
            pipes[0].flush()
            answer: Answer = pickle.load(pipes[1])
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
    except Exception as error:
        return False, error
    return answer


class _Round:
    """One batch, with the answers of the helpers. `lock` makes taking a job and counting it one step."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.begun = batch, time.monotonic()
        self.answers = queue.SimpleQueue[tuple[int, Answer | None]]()
        self.lock, self.taken = threading.Lock(), 0

    def take(self) -> int | None:
        with self.lock:
            index = self.batch.take()
            self.taken += index is not None
        return index

    @property
    def seconds_left(self) -> float:
        """For those at work now, at their pace so far."""
        return (time.monotonic() - self.begun) / max(self.taken, 1) * len(self.batch.waiting)


class Pool:
    def __init__(self, width: int) -> None:
        self.width = width
        self._round: _Round | None = None
        self._change = threading.Condition()
        self._threads: list[threading.Thread] = []
        self._processes: list[Popen[bytes]] = []
        self._busy_since, self._closed = time.monotonic(), False

    def expect(self, function: object) -> None:
        """If the first jobs take long to prepare, one helper starts meanwhile, and loads this."""
        if self.width > 1 and not self._threads:
            self._threads.append(threading.Thread(target=self._help_early, args=(function,), daemon=True))
            self._threads[0].start()

    def run(self, batch: Batch) -> None:
        current = _Round(batch)
        with self._change:
            self._round = current
            self._change.notify_all()
        while len(self._threads) < min(self.width, len(batch.items)) - 1:
            self._threads.append(threading.Thread(target=self._help, args=(len(self._threads),), daemon=True))
            self._threads[-1].start()
        while (index := current.take()) is not None:
            batch.finish(index, batch.function(batch.items[index]))
            while not current.answers.empty():
                self._collect(current)
        while len(batch.results) < current.taken and not (batch.overdue and current.answers.empty()):
            self._collect(current)

    @staticmethod
    def _collect(current: _Round) -> None:
        try:
            index, answer = current.answers.get(timeout=0.1)
        except queue.Empty:
            return
        if answer and not answer[0]:
            raise answer[1]
        current.batch.finish(index, answer[1] if answer else KILLED)

    def _pays(self, current: _Round, rank: int) -> bool:
        waited = time.monotonic() - self._busy_since
        return waited > START_UP and len(current.batch.waiting) > rank and current.seconds_left > START_UP * (rank + 1)

    def _launch(self) -> Popen[bytes]:
        from subprocess import DEVNULL, PIPE, Popen

        # -P keeps the working folder, which may hold other people's files, off the import path.
        command = [sys.executable, "-P", "-c", BOOT, str(os.getpid()), *sys.path]
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        # Ctrl-C is for the parent alone, which ends its helpers. 0x200 asks Windows for a process group of its own.
        apart: dict[str, Any] = {"creationflags": 0x200} if os.name == "nt" else {"start_new_session": True}
        remarks = DEVNULL if sys.__stderr__ is None else None
        self._processes.append(Popen(command, stdin=PIPE, stdout=PIPE, stderr=remarks, env=environment, **apart))
        return self._processes[-1]

    def _help_early(self, function: object) -> None:
        process = None
        with self._change, contextlib.suppress(OSError):
            if not self._change.wait_for(lambda: self._closed or self._round, START_UP):
                process = self._launch()
        if process is None or _ask(process, True, function):
            self._help(0, process)

    def _help(self, rank: int, process: Popen[bytes] | None = None) -> None:
        """Feeds one helper. If it cannot start, or dies, the others do the remaining jobs."""
        while True:
            with self._change:
                while not self._closed and not (
                    (current := self._round) and current.batch.waiting and (process or self._pays(current, rank))
                ):
                    self._change.wait(0.1)
                if self._closed or current is None:
                    return
                try:
                    process = process or self._launch()
                except OSError:
                    return
            ready = _ask(process, True, current.batch.function)
            if not ready or not ready[0]:
                return
            while (index := current.take()) is not None:
                answer = _ask(process, False, current.batch.items[index])
                current.answers.put((index, answer))
                if answer is None:
                    return

    def close(self) -> None:
        with self._change:
            self._closed = True
            self._change.notify_all()
        for process in self._processes:
            process.kill()
        for thread in self._threads:
            thread.join(1.0)
        for process in self._processes:
            with contextlib.suppress(OSError), process:
                pass
