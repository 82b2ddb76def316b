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


def run_watched(top: Any) -> tuple[int, float]:
    """The seconds that it ran, and the megabytes by which memory grew after the first tenth."""
    runner, memory = threading.Thread(target=top.run), []
    runner.start()
    while runner.is_alive():
        memory.append(megabytes())
        runner.join(1)
    warm = len(memory) // 10
    return len(memory), max(memory[warm:]) - memory[warm]


def soak(wanted: float) -> bool:
    samples, length, consumer = scene(INPUTS, PERIOD), -int(-wanted // WINDOW) * WINDOW, Consumer()
    top, tags = build(samples, length, consumer)
    seconds, growth = run_watched(top)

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
        f"{length} samples of {INPUTS} channels in {seconds} s. "
        f"The last message and tag are at {offsets}."
    )
    print(
        f"Memory grew {growth:.1f} MB after the first tenth. "
        f"The last eigenvalues are within {max(errors):.1e} of NumPy's."
    )
    return offsets == {length - 1} and growth < 5 and max(errors) < 1e-4


def soak_emitters(length: int) -> bool:
    """Each station is silent for long enough to return with a new id. One more hops all along."""
    ring, window, stations = mmrank.circular_array(5, 0.4), 65536, 20
    emitters = [
        mmrank.Emitter(
            67 * k % 360 - 180,
            0,
            waveform="fm",
            frequency=0.035 * k - 0.34,
            bandwidth=0.01,
            start=2 * k * window,
            stop=(2 * k + 8) * window,
        )
        for k in range(stations)
    ]
    hopping = {
        "keying": (7000, 1000),
        "hops": tuple(np.random.default_rng(0).uniform(-0.4, 0.4, 97)),
    }
    emitters.append(mmrank.Emitter(100, 0, waveform="fm", bandwidth=0.01, **hopping))
    samples = mmrank.simulate(ring, emitters, (2 * stations + 6) * window, imperfect=True)[0]
    top, finder, consumer = gr.top_block(), mmrank.emitter_finder(5, window, ring), Consumer()
    feed(top, samples, finder, length)
    top.msg_connect(finder, "emitters", consumer, "in")
    seconds, growth = run_watched(top)
    last = max(each.id for message in consumer.last for each in mmrank.read_emitters(message))
    print(
        f"emitter_finder gave {last} ids over {length} samples in {seconds} s. "
        f"Memory grew {growth:.1f} MB after the first tenth."
    )
    return growth < 5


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
    samples = float(sys.argv[1]) if len(sys.argv) > 1 else 1e10
    is_sound = soak(samples) & soak_emitters(int(samples / 10))
    slow_consumers()
    sys.exit(0 if is_sound else "The soak failed.")
