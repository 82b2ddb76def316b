import gc
import weakref

import numpy as np
import pmt
from gnuradio import gr, mmrank
from support import signals
from support.commands import python
from support.flowgraphs import Sender, count, feed, finish, running, wait_until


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


def shown(display, samples, finder, **options):
    top, estimator = gr.top_block(), mmrank.rank_estimator(len(samples), 256, **options)
    feed(top, samples, estimator)
    top.msg_connect(estimator, "estimate", display, "estimate")
    top.msg_connect(estimator, "estimate", finder, "estimate")
    top.msg_connect(finder, "bearings", display, "bearings")
    finish(top)
    view = display.qwidget()
    view.redraw()
    view.grab()
    return view.sources


def test_a_finite_flowgraph_ends_on_its_last_bearings(application):
    ring = mmrank.circular_array(5, 0.29)
    samples = np.hstack(
        [
            signals.scene(5, 256 * 299, [20], bearings=[0], positions=ring),
            signals.scene(5, 256, [20, 30], bearings=[-150, -60], positions=ring),
        ]
    )
    finder = mmrank.bearing_finder(ring, heading=30)
    panel = shown(mmrank.rank_display(), samples, finder, receiver="ideal")
    rows = [panel.table.topLevelItem(k) for k in range(panel.table.topLevelItemCount())]
    numbers = [[float(row.text(k).strip("° dB")) for k in range(5)] for row in rows]
    np.testing.assert_allclose(numbers, [[1, -60, 90, 30, 1], [2, -150, 180, 20, 1]], atol=0.7)

    # North is up, so the first lies to the right and the second below.
    east, south = (panel.rose.place_of(ray.bearing, 0.5) for ray in panel.rose.rays)
    centre, image = panel.rose.place_of(0, 0), panel.rose.grab().toImage()
    assert east.x() > centre.x() + 20 and south.y() > centre.y() + 20
    assert {image.pixelColor(each.toPoint()).name() for each in (east, south)} == {"#0072b2"}


def test_a_line_shows_only_the_half_that_it_can_tell(application):
    samples, finder = (
        signals.scene(4, 256, [20], bearings=[30]),
        mmrank.bearing_finder(signals.line(4)),
    )
    rose = shown(mmrank.rank_display(), samples, finder, receiver="ideal").rose
    image = rose.grab().toImage()
    front, mirror = (rose.place_of(bearing, 0.15).toPoint() for bearing in (30, 150))
    assert image.pixelColor(front).name() == "#0072b2"
    assert image.pixelColor(mirror).name() == "#ffffff"


def test_it_says_when_the_receiver_is_still_being_learnt(application):
    (estimate,) = count(signals.scene(4, 256), 256, receiver="ideal").messages
    settling = pmt.dict_add(pmt.car(estimate), pmt.intern("settling"), pmt.PMT_T)
    top, display = gr.top_block(), mmrank.rank_display()
    sender = Sender(top, display, "estimate")
    with running(top):
        sender.send(pmt.cons(settling, pmt.cdr(estimate)))
        wait_until(lambda: "still learning" in labels(display)[-1], display.qwidget().redraw)
