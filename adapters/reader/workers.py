"""Maps a function over items in other processes.

The workers are plain child interpreters on pipes. A `multiprocessing` pool would either fork a process that holds
database connections, or import the caller's script again, which breaks any script without a `__main__` guard.
"""

import gc
import pickle
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# Enough work in hand to keep the workers busy while the caller commits a batch.
_AHEAD = 24


def in_workers(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """Results in the items' order. If a worker dies, its items are done in this process."""
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as w; w.serve()"]
    workers = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(count)]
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


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)
    requests, answers = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    try:
        while True:
            function, item = pickle.load(requests)
            pickle.dump(pickle.dumps(function(item)), answers)
            answers.flush()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        return  # the parent has finished or died
