"""A thread that does jobs for one that has lowered its own priority, and cannot raise it again."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue


class Courier:
    """It keeps the priority that its maker had.

    A ThreadPoolExecutor refuses work once the main thread has ended, and a flowgraph may run on.
    """

    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Callable[[], None], Future[None]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="mmrank courier", daemon=True)
        self._thread.start()

    def run(self, job: Callable[[], None]) -> None:
        """Returns when the job is done, and raises what it raised."""
        outcome: Future[None] = Future()
        self._jobs.put((job, outcome))
        outcome.result()

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join()

    def _serve(self) -> None:
        for job, outcome in iter(self._jobs.get, None):
            try:
                job()
                outcome.set_result(None)
            except Exception as error:
                outcome.set_exception(error)
