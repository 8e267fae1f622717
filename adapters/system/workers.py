"""Maps a function over items in other processes.

The workers are plain child interpreters on pipes. A `multiprocessing` pool would either fork a process that holds
database connections, or import the caller's script again, which breaks any script without a `__main__` guard.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import chain, islice
from queue import SimpleQueue
from typing import IO, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# Enough work in hand to keep the workers busy while the caller commits a batch.
_AHEAD = 70
# Items are sized to take about a tenth of a second, and a worker takes about one to start.
_WORTH_WORKERS = 10


@contextmanager
def few_collections() -> Iterator[None]:
    """With many live objects and few cycles, the collector would take a third of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 200_000), *thresholds[1:])
    try:
        yield
    finally:
        if thresholds[0] < 200_000:
            gc.set_threshold(*thresholds)


def mapped(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, in workers if there are enough items and cores."""
    rest = iter(items)
    first = list(islice(rest, _WORTH_WORKERS))
    count = min(os.cpu_count() or 1, 8) if len(first) == _WORTH_WORKERS and sys.executable else 1
    return in_workers(function, chain(first, rest), count) if count > 1 else map(function, chain(first, rest))


def in_workers(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """Results in the items' order. If a worker dies, its items are done in this process."""
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as w; w.serve()"]
    workers = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        for _ in range(count)
    ]
    for worker in workers:
        _widen(worker.stdout)
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def ask(item: Item) -> bytes | None:
        worker = idle.get()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((function, item), worker.stdin)
            worker.stdin.flush()
            answer: bytes = pickle.load(worker.stdout)
            return answer
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        finally:
            idle.put(worker)

    def take() -> Result:
        item, future = waiting.popleft()
        answer = future.result()
        result: Result = pickle.loads(answer) if answer else function(item)
        return result

    waiting: deque[tuple[Item, Future[bytes | None]]] = deque()
    threads = ThreadPoolExecutor(count)
    try:
        for item in items:
            waiting.append((item, threads.submit(ask, item)))
            if len(waiting) > _AHEAD:
                yield take()
        while waiting:
            yield take()
    finally:
        for worker in workers:
            worker.kill()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.communicate()


def _widen(pipe: IO[bytes] | None) -> None:
    """Each read of a narrow pipe waits its turn for the interpreter lock, and the worker waits with it."""
    if sys.platform == "linux" and pipe:
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)  # the parent holds the write lock, so it comes first
    gc.freeze()
    gc.set_threshold(200_000)
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    try:
        while True:
            function, item = pickle.load(requests)
            pickle.dump(pickle.dumps(function(item)), answers)
            answers.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        return  # the parent has finished or died
