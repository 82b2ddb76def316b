"""The display of emitters, on scans that are made by hand."""

from dataclasses import replace

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mmrank
from gnuradio.mmrank.blocks.plumbing.scan_message import scan_to_pdu
from gnuradio.mmrank.display.emitter_style import colour_of, tiers
from gnuradio.mmrank.emitters.results import Scan
from gnuradio.mmrank.emitters.waterfall import Waterfall
from support.flowgraphs import Sender, running, wait_until

SIGNATURE = np.ones((5, 1), np.complex64)
HOPS = (mmrank.Burst(0, 4000, 100.1e6, 40e3), mmrank.Burst(4100, 8000, 100.3e6, 40e3))
HOPPER = mmrank.FoundEmitter(1, 100.2e6, 240e3, 20, 0, 90, 1, None, SIGNATURE, 8, bursts=HOPS)
STATION = mmrank.FoundEmitter(2, 99.8e6, 20e3, 20, 0, -45, 0.8, None, SIGNATURE, 0.1, echo=-135)
SCAN = Scan(
    *(8191, 8192, 1e6, 100e6, [STATION, HOPPER], np.zeros(128, np.float32), (99.5e6, 100.5e6)),
    mmrank.circular_array(5, 0.4),
    waterfall=np.zeros((16, 128), np.float32),
)


@pytest.fixture
def shown(application):
    top, display, store = gr.top_block(), mmrank.emitter_display(), blocks.message_debug()
    sender, view = Sender(top, display, "emitters"), display.qwidget()
    top.msg_connect(display, "selected", store, "store")
    view.resize(view.sizeHint())
    with running(top):
        sender.send(scan_to_pdu(SCAN))
        wait_until(lambda: view.rose.rays, view.refresh)
        view.grab()
        yield view, store


def hue_at(widget, point):
    """-1 for white or grey."""
    colour = widget.grab().toImage().pixelColor(point.toPoint())
    return colour.hue() if colour.saturation() > 20 else -1


def hue_of(emitter):
    from PyQt5 import QtGui

    return pytest.approx(QtGui.QColor(colour_of(emitter.id)).hue(), abs=4)


def test_the_rose_has_a_wedge_for_the_uncertainty_and_a_ray_for_the_echo(shown):
    rose = shown[0].rose
    assert hue_at(rose, rose.place_of(102, 0.62)) == hue_of(HOPPER)
    assert hue_at(rose, rose.place_of(-135, 0.62)) == hue_of(STATION)
    assert {hue_at(rose, rose.place_of(each, 0.62)) for each in (112, -50)} == {-1}
    assert not any(ray.is_doubtful for ray in rose.rays)


def test_the_waterfall_has_each_burst_in_its_emitter_s_colour(shown):
    waterfall = shown[0].waterfall
    first, second = sorted((a for a, name in waterfall.targets if name == 1), key=lambda a: a.x())
    assert [hue_at(waterfall, each.center()) for each in (first, second)] == [hue_of(HOPPER)] * 2
    assert second.bottom() <= first.top()
    assert hue_at(waterfall, (first.center() + second.center()) / 2) == -1


@pytest.mark.parametrize("part", ["spectrum", "waterfall", "rose", "table"])
def test_a_click_sends_the_emitter(shown, part):
    from PyQt5 import QtCore, QtTest

    widget, store = getattr(shown[0], part), shown[1]
    if part == "table":
        widget, place = widget.viewport(), widget.visualItemRect(widget.item(0, 1)).center()
    else:
        place = next(box for box, name in widget.targets if int(name) == 2).center().toPoint()
    QtTest.QTest.mouseClick(widget, QtCore.Qt.LeftButton, pos=place)
    wait_until(store.num_messages)
    expected = {"id": 2, "frequency": 99.8e6, "bandwidth": 20e3, "bearing": -45}
    assert pmt.to_python(store.get_message(0)) == pytest.approx(expected)


def test_labels_on_a_circle_avoid_each_other_across_its_join():
    assert tiers([-179, 0, 3, 179], 9, 3, period=360) == [0, 0, 1, 1]


def test_a_long_run_s_waterfall_keeps_one_short_burst_in_its_place():
    waterfall, loud = Waterfall(), SCAN.waterfall.copy()
    loud[3, 70] = 30
    for k in range(1000):
        levels = loud if k == 250 else SCAN.waterfall
        waterfall.add(replace(SCAN, offset=8192 * k + 8191, waterfall=levels))
    (picture,) = waterfall.pictures.values()
    ((row, column),) = np.argwhere(picture == 30)
    assert (len(picture), column) == (512, 70)
    assert row / 512 * waterfall.extent[1] / 8192 == pytest.approx(250, abs=2)
