from dataclasses import astuple

import numpy as np
import pmt
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank.blocks.plumbing.scan_message import scan_from_pdu
from gnuradio.mmrank.emitters.finder import Finder
from gnuradio.mmrank.emitters.search import Search
from support.bands import Station, hear, ring
from support.flowgraphs import (
    Sender,
    feed,
    finish,
    inbox,
    messages,
    running,
    tag,
    time_tag,
    wait_until,
)

RING, WINDOW = ring(5), 8000
STATIONS = [Station(-0.2, 0.03, 20, 40), Station(0.1, 0.05, 10, -100), Station(0.1, 0.05, 13, 10)]


def scan(samples, window=WINDOW, tags=(), **arguments):
    top, real = gr.top_block(), not np.iscomplexobj(samples)
    finder = mmrank.emitter_finder(len(samples), window, real=real, **arguments)
    feed(top, samples, finder, tags)
    box = inbox(top, finder, "emitters")
    finish(top)
    return messages(box)


def field(message, key):
    return pmt.to_python(pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL))


@pytest.mark.parametrize(
    ("window", "length", "real"),
    [(WINDOW, 35000, False), (WINDOW, 9000, True), (430000, 430000, False)],
)
def test_the_block_and_the_function_agree(window, length, real):
    samples = np.hstack([hear(STATIONS, RING, 0, "usrp", 10000)] * 43)[:, :length]
    samples = samples.real if real else samples
    arguments = {"positions": RING, "sample_rate": 1e6, "frequency": 1e8, "heading": 10}
    expected = mmrank.find_emitters(samples, window, **arguments)
    found = [mmrank.read_emitters(each) for each in scan(samples, window, **arguments)]
    assert len(found) == len(expected) == length // window and all(expected)
    for ours, theirs in zip(found, expected, strict=True):
        for one, other in zip(ours, theirs, strict=True):
            assert astuple(one)[:8] == pytest.approx(astuple(other)[:8], rel=1e-9, abs=0.01)
            assert one.bursts == other.bursts
            np.testing.assert_allclose(one.subspace, other.subspace, atol=1e-4)


def test_tags_give_the_rate_frequency_and_time_and_a_retune_starts_afresh():
    tags = [tag(0, "rx_rate", 1e6), tag(0, "rx_freq", 1e8), time_tag(0, 50, 0.5)]
    tags += [tag(10000, "discontinuity", True), tag(20000, "rx_freq", 2e8)]
    heard = scan(hear(STATIONS[:1], RING, length=29000), tags=tags, sample_rate=5, frequency=7)
    assert [field(each, "offset") for each in heard] == [7999, 17999, 27999]
    assert field(heard[0], "rx_time") == (50, pytest.approx(0.507999))
    emitters = [emitter for each in heard for emitter in mmrank.read_emitters(each)]
    assert [each.id for each in emitters] == [1, 1, 2]
    assert [each.frequency for each in emitters] == pytest.approx(
        [99.8e6, 99.8e6, 199.8e6], abs=3e3
    )


def test_a_radios_noise_source_is_no_emitter():
    tags = [tag(1000, "noise_source", True), tag(12000, "noise_source", False)]
    heard = scan(hear([], RING, length=21000), tags=tags)
    assert [field(each, "offset") for each in heard] == [19999]
    assert mmrank.read_emitters(heard[0]) == []


def test_setters_and_commands_act_while_it_runs(log):
    top, finder = gr.top_block(), mmrank.emitter_finder(5, WINDOW)
    feed(top, hear(STATIONS, RING, length=WINDOW), finder, repeat=True)
    box, sender = inbox(top, finder, "emitters"), Sender(top, finder)

    def latest():
        count = box.num_messages()
        return mmrank.read_emitters(box.get_message(count - 1)) if count else []

    with running(top):
        wait_until(lambda: len(latest()) == 3)
        finder.set_span((-0.3, 0))
        wait_until(lambda: [each.id for each in latest()] == [1])
        sender.send({"frequency": 0.1})
        wait_until(lambda: [round(each.frequency, 1) for each in latest()] == [-0.1])
        sender.send({"window": 5})
        wait_until(lambda: "cmd ignored" in log())


def test_another_message_is_refused():
    with pytest.raises(ValueError, match="emitter_finder"):
        mmrank.read_emitters(pmt.intern("hello"))


def test_the_display_gives_each_id_one_colour(application):
    from gnuradio.mmrank.display.emitter_style import colour_of

    samples = np.hstack([hear(each, RING, length=WINDOW) for each in (STATIONS, STATIONS[1:])])
    top, display = gr.top_block(), mmrank.emitter_display("Test")
    finder = mmrank.emitter_finder(5, WINDOW, RING, sample_rate=1e6, frequency=1e8)
    feed(top, samples, finder)
    top.msg_connect(finder, "emitters", display, "emitters")
    finish(top)
    view = display.qwidget()
    view.refresh()
    assert view.caption.text() == "Test: 2 emitters"
    assert [(ray.label, ray.colour) for ray in view.rose.rays] == [
        (str(each), colour_of(each)) for each in (2, 3)
    ]
    cells = [view.table.item(row, 0) for row in range(view.table.rowCount())]
    assert {cell.text(): cell.background().color().name() for cell in cells} == {
        str(each): colour_of(each) for each in (1, 2, 3)
    }
    image = view.spectrum.grab().toImage()
    painted = {
        image.pixelColor(x, y).name() for x in range(0, image.width(), 2) for y in range(0, 48, 2)
    }
    assert [colour_of(each) in painted for each in (1, 2, 3)] == [False, True, True]


def test_tags_that_contradict_the_user_are_warned_of_or_ignored(log):
    samples, tags = hear(STATIONS[:1], RING, length=WINDOW), [tag(0, "rx_rate", 1e6)]
    for follows, frequency in ((False, -2e4), (True, -2e5)):
        (message,) = scan(samples, tags=tags, sample_rate=1e5, follow_tags=follows)
        assert mmrank.read_emitters(message)[0].frequency == pytest.approx(frequency, rel=0.02)
        assert log().count("follow_tags") == follows


def test_the_block_warns_and_the_message_carries_all_of_a_scan(log):
    samples = hear(STATIONS[:1], RING, 0, "usrp", 32768)
    samples[1] = 0
    heard = scan_from_pdu(scan(samples, 32768, positions=RING)[0])
    (expected,) = Finder(Search.checked(5, 32768, False, positions=RING)).feed(samples, 0)
    assert "dead" in heard.warnings and log().count("is dead") == 1
    assert heard.artefacts == expected.artefacts != ()
    np.testing.assert_array_equal(heard.waterfall, expected.waterfall)
    np.testing.assert_allclose(heard.response.steering(40), expected.response.steering(40))


def test_it_calibrates_on_command_and_an_option_erases_nothing():
    gains, wide = np.exp(1j * np.arange(5))[:, None], Station(0, 0.5, 25, 40)
    samples = gains * hear([wide], RING, length=4 * WINDOW)
    samples[1] = np.roll(samples[1], 30)
    top, finder = gr.top_block(), mmrank.emitter_finder(5, WINDOW, RING)
    feed(top, samples.astype(np.complex64), finder, repeat=True)
    box = inbox(top, finder, "emitters")

    def bearings():
        count = box.num_messages()
        return (
            [round(e.bearing) for e in mmrank.read_emitters(box.get_message(count - 1))]
            if count
            else []
        )

    with running(top):
        wait_until(lambda: (known := finder.calibration()) and known.delays is not None)
        finder.set_min_snr_db(3)
        assert finder.calibration().delays[1] == pytest.approx(30, abs=0.1)
        finder.configure(calibrate={"bearing": 40})
        wait_until(lambda: finder.calibration().gains is not None and bearings() == [40])


def test_offsets_carry_on_after_unlock():
    top, finder = gr.top_block(), mmrank.emitter_finder(5, WINDOW)
    feed(top, hear([], RING, length=WINDOW), finder, repeat=True)
    box = inbox(top, finder, "emitters")
    with running(top):
        wait_until(lambda: box.num_messages() > 2)
        top.lock()
        before = box.num_messages()
        top.unlock()
        wait_until(lambda: box.num_messages() > before + 20)
    assert np.diff([field(each, "offset") for each in messages(box)]).min() >= WINDOW


def test_a_window_beyond_the_memory_is_named():
    with pytest.raises(ValueError, match=r"window is too long.*GB"):
        mmrank.emitter_finder(256, 2**26)
