"""Real flowgraphs round one block."""

import threading
import time
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import blocks, gr, mmrank


def tag(offset, key, value):
    return gr.python_to_tag(
        {"offset": offset, "key": pmt.intern(key), "value": pmt.to_pmt(value), "srcid": pmt.PMT_F}
    )


def time_tag(offset, seconds, fraction):
    made = tag(offset, "rx_time", 0)
    made.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return made


def feed(top, samples, block, tags=(), repeat=False):
    make = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    sources = [make(channel, repeat, 1, list(tags)) for channel in samples]
    for port, source in enumerate(sources):
        top.connect(source, (block, port))
    return sources


def sink(top, block, port=0, kind=float, length=1):
    made = (blocks.vector_sink_f if kind is float else blocks.vector_sink_c)(length)
    top.connect((block, port), made)
    return made


def inbox(top, block, port="estimate"):
    made = blocks.message_debug()
    top.msg_connect(block, port, made, "store")
    return made


def messages(box):
    return [box.get_message(index) for index in range(box.num_messages())]


def estimates(box):
    return [mmrank.Estimate.from_pdu(message) for message in messages(box)]


def tags_of(made, key):
    return {each.offset: pmt.to_python(each.value) for each in made.tags() if str(each.key) == key}


def finish(top, *arguments):
    """Runs to the end, and fails a flowgraph that has none."""
    top.start(*arguments)
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(60)
    is_stuck = waiter.is_alive()
    top.stop()
    assert not is_stuck, "the flowgraph did not end"


def wait_until(condition, idle=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        idle()
        time.sleep(0.01)


class running:
    def __init__(self, top):
        self.top = top

    def __enter__(self):
        self.top.start()

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()


def count(samples, window, hop=None, tags=(), most_items=10**7, **options):
    """All that `rank_estimator` gives."""
    top, real = gr.top_block(), not np.iscomplexobj(samples)
    estimator = mmrank.rank_estimator(len(samples), window, hop, True, real=real, **options)
    feed(top, samples, estimator, tags)
    rank, box = sink(top, estimator), inbox(top, estimator)
    streams = [sink(top, estimator, 1 + i, float if real else complex) for i in range(len(samples))]
    finish(top, most_items)
    return SimpleNamespace(
        rank=np.array(rank.data()),
        estimates=estimates(box),
        messages=messages(box),
        streams=streams,
    )


def through(samples, block, tags=()):
    """The output streams of a block that has as many as inputs, and their sinks."""
    top = gr.top_block()
    feed(top, samples, block, tags)
    sinks = [
        sink(top, block, i, complex if np.iscomplexobj(samples) else float)
        for i in range(len(samples))
    ]
    finish(top)
    return np.array([each.data() for each in sinks], samples.dtype), sinks


class Sender(gr.basic_block):
    """Sends messages from the test's thread."""

    def __init__(self, top, block, port="cmd"):
        super().__init__("sender", None, None)
        self.message_port_register_out(pmt.intern("out"))
        top.msg_connect(self, "out", block, port)
        top.sender = self

    def send(self, message):
        self.message_port_pub(
            pmt.intern("out"), message if isinstance(message, pmt.pmt_base) else pmt.to_pmt(message)
        )
