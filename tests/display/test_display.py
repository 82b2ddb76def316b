import gc
import weakref

import numpy as np
import pmt
from gnuradio import gr, mmrank
from support import signals
from support.commands import python
from support.flowgraphs import Sender, feed, finish, running, wait_until


def labels(display):
    from PyQt5 import QtWidgets

    return [label.text() for label in display.qwidget().findChildren(QtWidgets.QLabel)]


def test_a_screen_that_never_draws_holds_nothing_up(application):
    top, display = gr.top_block(), mmrank.rank_display("Roof")
    estimator, finder = (
        mmrank.rank_estimator(4, 256, 8, publish_every=1),
        mmrank.bearing_finder(signals.line(4), max_backlog=8),
    )
    samples = np.hstack(
        [
            signals.scene(4, 100_000),
            np.full((4, 9), np.nan),
            signals.scene(4, 2000, [20, 10], bearings=[-30, 40]),
        ]
    )
    feed(top, samples.astype(np.complex64), estimator)
    top.msg_connect(estimator, "estimate", display, "estimate")
    top.msg_connect(estimator, "estimate", finder, "estimate")
    top.msg_connect(finder, "bearings", display, "bearings")
    finish(top)
    assert labels(display) == ["Roof", "–", "waiting"]

    display.qwidget().redraw()
    assert labels(display) == ["Roof", "2", "signals\nSNR 20, 10 dB"]
    image = display.qwidget().grab().toImage()
    colours = {
        image.pixelColor(x, y).name()
        for x in range(0, image.width(), 2)
        for y in range(image.height())
    }
    assert {"#0072b2", "#a8b0b8", "#d55e00"} <= colours


def test_a_dropped_display_is_not_left_to_the_garbage_collector(application):
    view = weakref.ref(mmrank.rank_display().qwidget())
    gc.collect()
    assert view() is not None


def test_stray_messages_are_logged_and_ignored(application, log):
    top, display = gr.top_block(), mmrank.rank_display()
    sender = Sender(top, display, "estimate")
    top.msg_connect(sender, "out", display, "bearings")
    with running(top):
        sender.send(pmt.from_long(3))
        wait_until(lambda: "not an estimate" in log())
        display.qwidget().redraw()
    assert labels(display) == ["–", "waiting"]


def test_it_says_when_there_is_no_application():
    done = python("from gnuradio import mmrank; mmrank.rank_display()", check=False)
    assert "needs a QApplication" in done.stderr
