import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mmrank
from gnuradio.mmrank import _native
from support.flowgraphs import (
    Sender,
    feed,
    finish,
    running,
    sink,
    tag,
    tags_of,
    time_tag,
    wait_until,
)
from support.receivers import ring
from support.signals import delayed, response
from support.stations import heard, sinr_db

RING, RATE, OUTPUT_RATE, CENTRE = ring(5), 480e3, 24e3, 446e6


def station(seconds, offset, tone):
    """FM that sends one tone."""
    return np.exp(2j * np.pi * offset * seconds + 2j * np.sin(2 * np.pi * tone * seconds))


def band(*stations, length=1 << 17, positions=RING):
    """Each is an offset, a tone, a bearing and an SNR."""
    offsets, tones, bearings, snr_db = np.transpose(stations)
    waves = station(np.arange(length) / RATE, offsets[:, None], tones[:, None])
    return heard(np.random.default_rng(1), response(positions, bearings), waves, snr_db)


def tuned(samples, tags=(), most_items=10**7, rates=(RATE, OUTPUT_RATE), **arguments):
    top, tuner = gr.top_block(), mmrank.emitter_tuner(len(samples), *rates, **arguments)
    feed(top, samples, tuner, tags)
    out = sink(top, tuner, 0, complex)
    finish(top, most_items)
    return np.array(out.data()), out


def quality_db(output, tone, rate=OUTPUT_RATE, start=50, stop=-50):
    return sinr_db(output[start:stop], station(np.arange(len(output)) / rate, 0, tone)[start:stop])


@pytest.mark.parametrize(("n", "step", "bandwidth"), [(5, 50, 0.8), (3, 20.83, 0.2), (2, 0.7, 0.5)])
def test_the_channel_is_flat_and_on_time_and_the_rest_is_80_db_down(n, step, bandwidth):
    width, length = bandwidth / step, 40001
    inside = np.linspace(-0.5, 0.5, 7) * width
    outside = np.linspace(0.7 * width, 1 - 0.7 * width, 41) if width < 0.5 else []
    tones = np.exp(2j * np.pi * np.outer(0.21 + np.append(inside, outside), np.arange(length)))
    top, selector = gr.top_block(), _native.channel_selector(n, 1 / step, 100)
    selector.configure(1.0, 0, 0.21, width, [], True)
    feed(top, np.outer(1 + np.arange(n), tones.sum(axis=0)), selector)
    sinks = [sink(top, selector, port, complex) for port in range(n)]
    finish(top)
    wanted = np.exp(2j * np.pi * np.outer(inside, np.arange(0, length, step))).sum(axis=0)
    for port, each in enumerate(sinks):
        errors = (np.array(each.data()) / (1 + port) - wanted)[100:-100]
        assert np.mean(abs(errors) ** 2) < 1e-8 * len(tones)


@pytest.mark.parametrize("output_rate", [24e3, 22050])
def test_the_bearing_chooses_between_two_on_one_frequency(output_rate):
    samples = band((101e3, 700, 40, 5), (101e3, 1130, -100, 15))
    for arguments, tone in (({"bearing": 45, "positions": RING}, 700), ({}, 1130)):
        output, _ = tuned(samples, rates=(RATE, output_rate), frequency=101e3, **arguments)
        assert len(output) == np.ceil(samples.shape[1] * output_rate / RATE)
        assert quality_db(output, tone, output_rate) > 23


def test_strong_stations_elsewhere_cost_no_antenna():
    others = [(offset, 300, offset / 1e3, 50) for offset in (-200e3, -90e3, 20e3, 150e3)]
    output, _ = tuned(band((-5e3, 700, 40, 0), *others, positions=RING[:2]), frequency=-5e3)
    assert quality_db(output, 700, start=1024) > 15  # they splatter as they start


def test_a_bare_carrier_at_the_channel_s_centre_is_a_signal():
    output, _ = tuned(band((50e3, 0, 40, 0)), frequency=50e3)
    assert quality_db(output, 0) > 19


def test_the_output_does_not_depend_on_how_the_stream_is_cut():
    samples = band((101e3, 700, 40, 5), (101e3, 1130, -100, 15), length=70001)
    whole, cut = (tuned(samples, most_items=each, frequency=101e3)[0] for each in (10**7, 333))
    assert whole.any() and np.array_equal(whole, cut)


def test_the_radio_s_tags_are_followed_and_restated():
    before, after = band((100e3, 700, 40, 10), length=60010), band((-60e3, 700, 40, 10))
    tags = [tag(0, "rx_rate", RATE), tag(0, "rx_freq", CENTRE), time_tag(0, 100, 0.25)]
    tags += [tag(60010, "rx_freq", CENTRE + 160e3), tag(4001, "note", 1)]
    output, out = tuned(np.hstack([before, after]), tags, rates=(None, 24e3), frequency=446.1e6)
    assert tags_of(out, "rx_rate") == {0: 24e3, 3001: 24e3}
    assert tags_of(out, "rx_freq") == {0: 446.1e6, 3001: 446.1e6}
    assert tags_of(out, "note") == {201: 1} and list(tags_of(out, "discontinuity")) == [3001]
    assert tags_of(out, "rx_time")[3001] == pytest.approx((100, 0.25 + 3001 / 24e3))
    assert quality_db(output, 700, stop=2048) > 28
    wanted = station(np.arange(len(output)) / 24e3 - 60010 / RATE, 0, 700)
    assert sinr_db(output[3072:-50], wanted[3072:-50]) > 28


def test_tags_that_contradict_the_arguments_are_reported_or_ignored(log):
    samples, tags = band((100e3, 700, 40, 10)), [tag(0, "rx_rate", 2 * RATE)]
    assert quality_db(tuned(samples, tags, frequency=100e3, follow_tags=False)[0], 700) > 28
    assert "follow_tags" not in log()
    assert len(tuned(samples, tags, frequency=100e3)[0]) == np.ceil((1 << 17) / 40)
    assert log().count("follow_tags=False") == 1


def test_outside_the_band_or_far_from_the_bearing_is_silence(log):
    samples = band((100e3, 700, 40, 10), length=1 << 16)
    assert not tuned(samples, frequency=100e3, bearing=-120, positions=RING)[0].any()
    assert not tuned(samples, frequency=100e3 + RATE)[0].any()
    assert "outside the band" in log()


def test_positions_in_metres_need_the_frequency(log):
    samples = band((101e3, 700, 40, 5), (101e3, 1130, -100, 15), length=1 << 16)
    array = {"positions": RING * 299_792_458 / CENTRE, "metres": True, "bearing": 40}
    output, _ = tuned(samples, [tag(0, "rx_freq", CENTRE)], frequency=CENTRE + 101e3, **array)
    assert quality_db(output, 700) > 23 and "warning" not in log()
    tuned(samples, frequency=101e3, **array)
    assert "metres need centre_frequency" in log()


def test_a_calibration_of_the_whole_band_holds_in_the_channel():
    delays, gains = np.array([0, 3, -1.4, 60, 0.5]), np.exp(1j * np.arange(5.0) ** 2)
    samples = gains[:, None] * delayed(band((105e3, 700, 40, 5), (105e3, 1130, -100, 15)), delays)
    calibration = mmrank.Calibration(5, delays=delays, gains=gains)
    output, _ = tuned(samples, frequency=105e3, bearing=40, positions=RING, calibration=calibration)
    assert quality_db(output, 700) > 23


class Listener:
    """A tuner that runs on a looped band, beside a finder."""

    def __init__(self, **arguments):
        samples = band(
            (105e3, 750, 40, 5), (105e3, 1125, -100, 15), (-60e3, 1875, 170, 5), length=128000
        )
        self.top, self.emitters = gr.top_block(), blocks.message_debug()
        self.tuner = mmrank.emitter_tuner(5, RATE, OUTPUT_RATE, **arguments)
        finder = mmrank.emitter_finder(5, 64000, RING, sample_rate=RATE)
        for port, source in enumerate(feed(self.top, samples, self.tuner, repeat=True)):
            self.top.connect(source, (finder, port))
        self.top.msg_connect(finder, "emitters", self.tuner, "emitters")
        self.top.msg_connect(finder, "emitters", self.emitters, "store")
        self._probe, self.sender = blocks.probe_signal_vc(256), Sender(self.top, self.tuner)
        self.top.connect(self.tuner, blocks.stream_to_vector(8, 256), self._probe)

    def wait_for(self, tone):
        def hears():
            samples = np.array(self._probe.level())
            sound = np.angle(samples[1:] * samples[:-1].conj())
            power = abs(np.fft.rfft(sound - sound.mean(), 256)) ** 2
            return power[round(tone * 256 / OUTPUT_RATE)] > 0.8 * power.sum()

        wait_until(hears)


def test_it_retunes_while_running_and_after_unlock(log):
    listener = Listener(frequency=-60e3, positions=RING)
    with running(listener.top):
        listener.wait_for(1875)
        listener.sender.send({"frequency": 105e3, "bearing": 40, "bandwidth": 12e3})
        listener.wait_for(750)
        listener.top.lock()
        listener.top.unlock()
        listener.tuner.set_bearing(-100)
        listener.wait_for(1125)
        listener.sender.send({"frequency": -60e3, "bandwidth": -1})
        wait_until(lambda: "cmd ignored: bandwidth" in log())


def test_a_click_or_an_id_chooses_an_emitter_without_positions():
    listener = Listener()
    with running(listener.top):
        wait_until(lambda: listener.emitters.num_messages() > 1)
        found = mmrank.read_emitters(listener.emitters.get_message(1))
        weaker, lone = (min(found, key=lambda each: abs(each.bearing - b)) for b in (40, 170))
        click = {
            name: getattr(weaker, name) for name in ("id", "frequency", "bandwidth", "bearing")
        }
        listener.sender.send(pmt.to_pmt(click))
        listener.wait_for(750)
        listener.tuner.set_id(lone.id)
        listener.wait_for(1875)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"output_rate": 0}, "output_rate"),
        ({"bearing": 10}, "needs the antennas' positions"),
        ({"frequency": np.nan}, "frequency must be"),
        ({"calibration": mmrank.Calibration(4)}, "for 4 inputs"),
        ({"frequncy": 1}, "not an option"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        mmrank.emitter_tuner(5, RATE, **{"output_rate": OUTPUT_RATE} | arguments)
