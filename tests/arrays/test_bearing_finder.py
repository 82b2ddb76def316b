from dataclasses import astuple

import numpy as np
import pmt
import pytest
from gnuradio import gr, mmrank, pdu
from gnuradio.mmrank.blocks.plumbing.estimate import read_sources
from support import signals
from support.antennas import DIPOLES, Array
from support.flowgraphs import (
    Sender,
    count,
    feed,
    finish,
    inbox,
    messages,
    running,
    sink,
    tag,
    wait_until,
)
from support.signals import line, scene

RING = mmrank.circular_array(5, 0.29, clockwise=True)


def fields(message):
    return pmt.to_python(pmt.car(message))


def found_by(finder, samples, estimator=None, tags=()):
    top, real = gr.top_block(), not np.iscomplexobj(samples)
    estimator = estimator or mmrank.rank_estimator(len(samples), 1024, real=real, receiver="ideal")
    feed(top, samples, estimator, tags)
    top.msg_connect(estimator, "estimate", finder, "estimate")
    box = inbox(top, finder, "bearings")
    finish(top)
    return [fields(message) for message in messages(box)]


def test_each_bearing_has_its_own_snr_fit_and_compass_as_in_track():
    gains = np.array([[1], [3], [0.5], [2], [1]])
    samples = scene(5, 4096, [25, 10], bearings=[100, -60], positions=RING)
    samples += (np.sqrt(gains**2 - 0.25) * scene(5, 4096, seed=1) * 2).astype(np.complex64)
    noise = np.diag(4.0 * gains.ravel() ** 2)
    options = {"calibration": mmrank.Calibration(5, noise_covariance=noise), "receiver": "ideal"}
    estimator = mmrank.rank_estimator(5, 4096, **options)
    (found,) = found_by(mmrank.bearing_finder(RING, heading=30), samples, estimator)
    assert found["bearings"] == pytest.approx([-60, 100], abs=1)
    assert found["compass"] == pytest.approx([90, 290], abs=1)
    floor_db = 10 * np.log10(noise.diagonal().mean())
    assert found["bearing_snr_db"] == pytest.approx([10 - floor_db, 25 - floor_db], abs=0.4)

    sources = mmrank.track(samples, 4096, **options).sources(0, RING, heading=30)[::-1]
    for key, name in {"bearings": "bearing", "bearing_snr_db": "snr_db", "fit": "fit"}.items():
        assert found[key] == pytest.approx([getattr(each, name) for each in sources], abs=1e-3)


def test_a_stock_sink_gets_every_estimate_of_a_flood():
    estimator = mmrank.rank_estimator(4, 256, 16, publish_every=1, receiver="ideal")
    samples = scene(4, 256 + 16 * 1499, [10], bearings=[20])
    found = found_by(mmrank.bearing_finder(line(4)), samples, estimator)
    assert [each["offset"] for each in found] == list(range(255, samples.shape[1], 16))


@pytest.mark.parametrize(("follows", "last"), [(True, 40), (False, 25.4)])
def test_positions_in_metres_follow_a_retune(follows, last):
    metres, tunings = mmrank.linear_array(4, 0.15), {0: 900e6, 2048: 600e6}
    parts = [
        scene(4, 2048, [20], bearings=[40], positions=mmrank.in_wavelengths(metres, hertz))
        for hertz in tunings.values()
    ]
    finder = mmrank.bearing_finder(metres, frequency=900e6, follow_frequency=follows)
    tags = [tag(offset, "rx_freq", hertz) for offset, hertz in tunings.items()]
    found = found_by(finder, np.hstack(parts), tags=tags)
    assert [each["bearings"][0] for each in found] == pytest.approx([40, 40, last, last], abs=0.5)


def test_each_band_has_its_bearings():
    emitters = [
        mmrank.Emitter(bearing, 10, frequency=centre, bandwidth=0.05)
        for bearing, centre in ((-30, -0.25), (50, 0.25))
    ]
    samples = mmrank.simulate(line(4), emitters, 8 * 256)[0]
    estimator = mmrank.band_rank_estimator(4, 8, 256, receiver="ideal")
    found = {
        each["band"]: each["bearings"]
        for each in found_by(mmrank.bearing_finder(line(4)), samples, estimator)
    }
    assert [*found[2], *found[6]] == pytest.approx([-30, 50], abs=1)


@pytest.mark.parametrize(
    ("positions", "spoil", "said"),
    [
        (RING, lambda samples: samples, None),
        (RING, lambda samples: samples[[0, 2, 1, 3, 4]], "doubtful"),
        (RING, lambda samples: samples.real.copy(), "samples are real"),
        (mmrank.linear_array(5, 0.8), lambda samples: samples, "ambiguous"),
        (RING / 3, lambda samples: samples, "very small"),
    ],
)
def test_a_doubt_is_said_once(positions, spoil, said, log):
    samples = scene(5, 1024 * 40, [10], bearings=[110], positions=positions)
    found_by(mmrank.bearing_finder(positions), spoil(samples))
    assert log().count(said) == 1 if said else "bearing_finder" not in log()


def test_stray_messages_cost_no_estimate_and_the_heading_can_turn(log):
    (estimate,) = count(scene(4, 1024, [10], bearings=[20]), 1024, receiver="ideal").messages
    (too_wide,) = count(signals.scene(5, 1024, [10]), 1024, receiver="ideal").messages
    cut_short = pmt.cons(pmt.car(estimate), pmt.init_c32vector(1, [1]))
    top, finder = gr.top_block(), mmrank.bearing_finder(line(4))
    sender, box = Sender(top, finder, "estimate"), inbox(top, finder, "bearings")
    with running(top):
        for message in (3, estimate, cut_short, too_wide, {"rank": 1}, estimate):
            sender.send(message)
        wait_until(lambda: box.num_messages() == 2)
        finder.set_heading(10)
        sender.send(estimate)
        wait_until(lambda: box.num_messages() == 3)
    before, _, after = map(fields, messages(box))
    assert "compass" not in before and after["compass"] == pytest.approx([350], abs=1)
    assert log().count("not an estimate") == log().count("each of 5 inputs") == 1


def bearings_of(samples, finder, *ports, **options):
    top, estimator = gr.top_block(), mmrank.rank_estimator(len(samples), 1024, **options)
    feed(top, samples, estimator)
    top.msg_connect(estimator, "estimate", finder, "estimate")
    boxes = [inbox(top, finder, port) for port in ports]
    finish(top)
    return [messages(box) for box in boxes]


def test_the_block_learns_the_antennas_as_track_does(log):
    array = Array(DIPOLES)
    turns = [np.zeros(5)] * 8 + [*array.stations(5)[1], array.hears_echoed(40), array.hears(9, 45)]
    samples, finder = array.samples(*turns), mmrank.bearing_finder(array.positions, heading=30)
    (found,) = bearings_of(samples, finder, "bearings")
    result = mmrank.track(samples, 1024)
    for k in range(32, len(found)):
        offline, live = result.sources(k, array.positions, heading=30)[0], read_sources(found[k])[0]
        assert astuple(live) == pytest.approx(astuple(offline), abs=0.05)
    assert read_sources(found[-5])[0].echo and read_sources(found[-1])[0].elevation
    assert log().count("Learnt the antennas") == 1
    assert finder.calibration().response.shape == (5, 6)
    with pytest.raises(ValueError, match="not from bearing_finder"):
        read_sources(pmt.PMT_NIL)


@pytest.mark.parametrize(("heading", "angle"), [(None, 100), (30, 290)])
def test_the_strongest_source_reaches_the_stock_displays(heading, angle):
    heard = scene(5, 2048, [20, 10], bearings=[100, -60], positions=RING)
    top, estimator = gr.top_block(), mmrank.rank_estimator(5, 1024, receiver="ideal")
    finder, stream = (
        mmrank.bearing_finder(RING, heading=heading),
        pdu.pdu_to_tagged_stream(gr.types.float_t),
    )
    feed(top, np.hstack([0 * heard, heard]), estimator)
    top.msg_connect(estimator, "estimate", finder, "estimate")
    top.msg_connect(finder, "strongest", stream, "pdus")
    numbers, needle = sink(top, stream), inbox(top, finder, "angle")
    with running(top):
        wait_until(lambda: len(numbers.data()) == needle.num_messages() == 2)
    assert numbers.data() == pytest.approx([angle] * 2, abs=0.5)
    # The Compass takes only a pair whose value is a Python float.
    assert [pmt.to_python(pmt.cdr(each)) for each in messages(needle)] == list(numbers.data())


def test_a_command_sets_the_heading(log):
    (estimate,) = count(scene(4, 1024, [10], bearings=[20]), 1024, receiver="ideal").messages
    top, finder = gr.top_block(), mmrank.bearing_finder(line(4))
    commands, sender = Sender(top, finder), Sender(top, finder, "estimate")
    box = inbox(top, finder, "bearings")
    with running(top):
        commands.send({"heading": 50})
        commands.send({"hold": 2})
        wait_until(lambda: "only heading" in log())
        sender.send(estimate)
        wait_until(box.num_messages)
    assert read_sources(messages(box)[0])[0].compass == pytest.approx(30, abs=1)


@pytest.mark.parametrize("key", ["bearings", "fit", "eigenvalues"])
def test_a_part_of_a_message_that_is_kept_is_never_written_again(key):
    class Keeper(gr.basic_block):
        def __init__(self):
            super().__init__("keeper", None, None)
            self.kept = []
            self.message_port_register_in(pmt.intern("in"))
            self.set_msg_handler(pmt.intern("in"), self.keep)

        def keep(self, message):
            part = pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL)
            self.kept.append((part, pmt.f32vector_elements(part)))

    top, estimator = gr.top_block(), mmrank.rank_estimator(4, 1024, receiver="ideal")
    finder, keeper = mmrank.bearing_finder(line(4), max_backlog=1000), Keeper()
    feed(top, scene(4, 100_003, [10], bearings=[20]), estimator, repeat=True)
    top.msg_connect(estimator, "estimate", finder, "estimate")
    top.msg_connect(finder, "bearings", keeper, "in")
    with running(top):
        wait_until(lambda: len(keeper.kept) > 3000)
    assert all(pmt.f32vector_elements(part) == then for part, then in keeper.kept)
