"""Runs long with tags and messages on: ./gr-mmrank benchmark soak [SAMPLES]"""

import mmap
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from flowgraphs import feed, scene
from gnuradio import blocks, gr, mmrank

INPUTS, WINDOW, PERIOD = 4, 8192, 100_003


def megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 1e6


class Consumer(gr.basic_block):
    """Keeps the last few messages, and takes so long over each."""

    def __init__(self, seconds: float = 0, max_backlog: float = np.inf) -> None:
        super().__init__("consumer", None, None)
        self.last: list[Any] = []
        self._port, self._seconds, self._max_backlog = pmt.intern("in"), seconds, max_backlog
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take)

    def take(self, message: Any) -> None:
        self.last = [*self.last[-7:], message]
        if self._seconds and self.nmsgs(self._port) <= self._max_backlog:
            time.sleep(self._seconds)


def build(samples: np.ndarray, length: int, consumer: Consumer) -> tuple[Any, Any]:
    top, estimator = gr.top_block(), mmrank.rank_estimator(INPUTS, WINDOW, passthrough=True)
    tags = blocks.tag_debug(gr.sizeof_gr_complex, "", "rank")
    tags.set_display(False)
    feed(top, samples, estimator, length)
    top.connect((estimator, 1), tags)
    top.msg_connect(estimator, "estimate", consumer, "in")
    return top, tags


def soak(wanted: float) -> bool:
    samples, length, consumer = scene(INPUTS, PERIOD), -int(-wanted // WINDOW) * WINDOW, Consumer()
    top, tags = build(samples, length, consumer)
    runner, memory = threading.Thread(target=top.run), []
    runner.start()
    while runner.is_alive():
        memory.append(megabytes())
        runner.join(1)
    warm = len(memory) // 10
    growth = max(memory[warm:]) - memory[warm]

    estimates, errors = [mmrank.Estimate.from_pdu(message) for message in consumer.last], []
    for each in estimates:
        window = samples[:, np.arange(each.offset + 1 - WINDOW, each.offset + 1) % PERIOD].astype(
            complex
        )
        errors.append(
            abs(
                each.eigenvalues / np.linalg.eigvalsh(window @ window.conj().T / WINDOW)[::-1] - 1
            ).max()
        )
    offsets = {estimates[-1].offset, tags.current_tags()[-1].offset}
    print(
        f"{length} samples of {INPUTS} channels in {len(memory)} s. "
        f"The last message and tag are at {offsets}."
    )
    print(
        f"Memory grew {growth:.1f} MB after the first tenth. "
        f"The last eigenvalues are within {max(errors):.1e} of NumPy's."
    )
    return offsets == {length - 1} and growth < 5 and max(errors) < 1e-4


def slow_consumers() -> None:
    for backlog in (100, np.inf):
        consumer = Consumer(0.01, backlog)
        top, _ = build(scene(INPUTS, PERIOD), 2**62, consumer)
        top.start()
        time.sleep(2)
        before = megabytes(), consumer.nmsgs(pmt.intern("in"))
        time.sleep(5)
        grown, waiting = megabytes() - before[0], consumer.nmsgs(pmt.intern("in")) - before[1]
        print(
            f"A slow consumer that allows a backlog of {backlog}: "
            f"{waiting:+} messages and {grown:+.1f} MB in 5 s."
        )
        consumer._seconds = 0
        top.stop()
        top.wait()


if __name__ == "__main__":
    is_sound = soak(float(sys.argv[1]) if len(sys.argv) > 1 else 1e10)
    slow_consumers()
    sys.exit(0 if is_sound else "The soak failed.")
