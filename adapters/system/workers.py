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
_MOST_ITEMS_AHEAD = 70
# Items are sized to take about a tenth of a second, and a worker takes about one to start.
_FEWEST_ITEMS_FOR_WORKERS = 10


@contextmanager
def few_collections() -> Iterator[None]:
    """Make garbage collection rare. With many live objects and few cycles, it would take a third of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 200_000), *thresholds[1:])
    try:
        yield
    finally:
        if thresholds[0] < 200_000:
            gc.set_threshold(*thresholds)


def mapped(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Do what `map` does, in worker processes if there are enough items and cores."""
    remaining = iter(items)
    first_items = list(islice(remaining, _FEWEST_ITEMS_FOR_WORKERS))
    all_items = chain(first_items, remaining)
    worker_count = min(os.cpu_count() or 1, 8)
    if len(first_items) < _FEWEST_ITEMS_FOR_WORKERS or worker_count == 1 or not sys.executable:
        return map(function, all_items)
    return in_workers(function, all_items, worker_count)


def in_workers(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """Yield the results of `count` workers in the items' order. If a worker dies, its items are done here."""
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as w; w.serve()"]
    workers = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        for _ in range(count)
    ]
    for worker in workers:
        _enlarge_pipe(worker.stdout)
    idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run_in_worker(item: Item) -> bytes | None:
        worker = idle.get()
        assert worker.stdin and worker.stdout
        try:
            pickle.dump((function, item), worker.stdin)
            worker.stdin.flush()
            reply: bytes = pickle.load(worker.stdout)
            return reply
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        finally:
            idle.put(worker)

    def next_result() -> Result:
        item, future = waiting.popleft()
        reply = future.result()
        result: Result = pickle.loads(reply) if reply else function(item)
        return result

    waiting: deque[tuple[Item, Future[bytes | None]]] = deque()
    threads = ThreadPoolExecutor(count)
    try:
        for item in items:
            waiting.append((item, threads.submit(run_in_worker, item)))
            if len(waiting) > _MOST_ITEMS_AHEAD:
                yield next_result()
        while waiting:
            yield next_result()
    finally:
        for worker in workers:
            worker.kill()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.communicate()


def _enlarge_pipe(pipe: IO[bytes] | None) -> None:
    """Enlarge a pipe's buffer. Each read of a small one waits for the interpreter lock, and the worker waits too."""
    if sys.platform == "linux" and pipe:
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def serve() -> None:
    """Run as a worker: read functions and items from standard input, and write the results to standard output."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(10)  # the parent holds the write lock, so it comes first
    gc.freeze()
    gc.set_threshold(200_000)
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    try:
        while True:
            function, item = pickle.load(requests)
            pickle.dump(pickle.dumps(function(item)), replies)
            replies.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        return  # the parent has finished or died
