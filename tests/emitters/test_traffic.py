"""One transmitter is one emitter, and two are two, however they use time and frequency."""

import numpy as np
import pytest
from gnuradio import mmrank
from gnuradio.mmrank.emitters import detect, track
from gnuradio.mmrank.emitters.finder import Finder
from gnuradio.mmrank.emitters.search import Search
from support.bands import WINDOW, Station, hear, ring, wave
from support.traffic import SCENES, Talker, in_turn, on_air, sent, tally

RING, SHORT = ring(5), 32768


def find(samples, window=WINDOW, **arguments):
    return mmrank.find_emitters(samples, window, RING, **arguments)


def scans(samples, window, **arguments):
    finder = Finder(Search.checked(5, window, False, positions=RING, **arguments))
    return list(finder.feed(samples.astype(np.complex64), 0))


def arriving(*waves, length=WINDOW):
    """Each is a bearing and its samples."""
    noise = hear([], RING, length=length)
    return noise + sum(np.outer(wave(RING, bearing), samples) for bearing, samples in waves)


def ids(windows):
    return {each.id for window in windows for each in window}


@pytest.mark.parametrize("name", SCENES)
def test_each_sender_has_one_id(name):
    talkers = SCENES[name](np.random.default_rng(1), 2 * WINDOW)
    assert tally(find(on_air(talkers, RING, 1, 2 * WINDOW)), talkers) == (len(talkers), 0)


def test_pulses_that_clip_keep_their_ids():
    talkers = in_turn(np.random.default_rng(2), WINDOW, 6, 0.8, 300, 5000, (12, 18))
    samples = on_air(talkers, RING).view(np.float32).clip(-4, 4).view(np.complex64)
    assert len(ids(find(samples))) == 6


def test_each_burst_has_its_time_and_frequency():
    hops = [(5000, 17000, 0.3), (17200, 29000, 0.26), (29200, 41000, -0.1), (60000, 66000, -0.1)]
    hops.append((WINDOW + 100000, 2 * WINDOW, 0.2))
    first, second = find(on_air([Talker(40, 25, 0.015, hops)], RING, length=2 * WINDOW))
    found = [(b.start, b.stop, b.frequency) for each in first + second for b in each.bursts]
    assert (abs(np.subtract(found, hops)) < [800, 800, 0.003]).all()
    assert (first[0].frequency, first[0].bandwidth) == pytest.approx((0.1, 0.415), abs=0.01)
    assert second[0].id == first[0].id


def test_a_steady_station_has_one_burst():
    windows = find(hear([Station(0.1, 0.004, 15, 40)], RING, length=4 * SHORT), SHORT)
    spans = [[(each.start, each.stop) for each in emitter.bursts] for (emitter,) in windows]
    assert spans == [[(k * SHORT, (k + 1) * SHORT)] for k in range(4)]


def test_a_short_burst_is_found_though_the_window_drowns_it():
    (found,) = find(on_air([Talker(40, -10, 0.9, [(50000, 52048, 0)])], RING))
    assert [each.bearing for each in found] == pytest.approx([40], abs=8)
    assert found[0].snr_db < -26


def test_a_burst_on_a_steady_stations_frequency_is_another_emitter():
    talkers = [
        Talker(40, 30, 0.005, [(0, WINDOW, 0.1)]),
        Talker(-100, 20, 0.005, [(30000, 50000, 0.1)]),
    ]
    (found,) = find(on_air(talkers, RING))
    burst, steady = sorted(found, key=lambda each: each.bearing)
    assert (burst.bearing, steady.bearing) == pytest.approx((-100, 40), abs=1)
    assert [(each.start, each.stop) for each in steady.bursts] == [(0, WINDOW)]
    assert (burst.bursts[0].start, burst.bursts[-1].stop) == pytest.approx((30000, 50000), abs=1100)


def test_a_pulse_in_line_with_a_station_is_another_emitter():
    talkers = [Talker(40, 15, 0.005, [(0, WINDOW, 0.1)]), Talker(41, 10, 0.8, [(50000, 50300, 0)])]
    (found,) = find(on_air(talkers, RING))
    assert [each.bandwidth for each in found] == pytest.approx([0.8, 0.005], rel=0.3)


def test_neighbouring_channels_stay_apart():
    stations = [Station(0.1, 0.0045, 20, 40), Station(0.1052, 0.0045, 20, 58)]
    (found,) = find(hear(stations, RING, 0, "usrp"))
    assert [each.bearing for each in found] == pytest.approx([40, 58], abs=2)


@pytest.mark.parametrize("symbol", [200, 3000])
def test_both_tones_of_fsk_are_one_emitter(symbol):
    signs = np.random.default_rng(0).choice([-1, 1], WINDOW // symbol + 1).repeat(symbol)[:WINDOW]
    ((emitter,),) = find(arriving((40, 0.2 * np.exp(2j * np.pi * np.cumsum(0.1 + 0.02 * signs)))))
    assert emitter.frequency == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("period", [25, 400, 8000, 40000])
def test_a_sweep_is_one_emitter(period):
    frequencies = 0.7 * (np.arange(WINDOW) % period / period - 0.5) + 0.013
    ((emitter,),) = find(arriving((40, 3 * np.exp(2j * np.pi * np.cumsum(frequencies)))))
    assert emitter.bearing == pytest.approx(40, abs=1) and emitter.bandwidth > 0.6


def test_the_lobes_of_square_pulses_are_one_emitter():
    symbols = np.random.default_rng(0).choice([-1, 1], SHORT // 32).repeat(32)
    ((emitter,),) = find(arriving((40, 2 * symbols), length=SHORT), SHORT)
    assert emitter.bandwidth < 0.1


def test_a_transmitter_heard_from_a_moving_car_keeps_one_id():
    random, length = np.random.default_rng(3), 3 * WINDOW
    voice = sent(random, Talker(0, 30, 0.004, [(0, length, 0.1)]), length)
    cycles = 1.5 * np.arange(length) / WINDOW  # of the largest Doppler shift
    paths = [(40, 1), *((bearing, 0.15) for bearing in random.uniform(-180, 180, 8))]
    waves = [(b, a * voice * np.exp(2j * np.pi * cycles * np.cos(np.radians(b)))) for b, a in paths]
    assert ids(find(arriving(*waves, length=length))) == {1}


@pytest.mark.parametrize("positions", [RING, mmrank.linear_array(5)], ids=["ring", "line"])
def test_an_id_lasts_through_a_turn_made_in_silence(positions):
    finder, heard = Finder(Search.checked(5, 8192, False, positions=positions, heading=0)), []
    # After the turn, another sender is where the first was seen from the vehicle.
    for k, (heading, bearings) in enumerate([(0, [20]), (30, []), (50, [20]), (50, [70])]):
        finder.change(finder.search.changed({"heading": heading}))
        samples = hear([Station(0.1, 0.03, 20, b) for b in bearings], positions, k, length=8192)
        heard += [each.id for scan in finder.feed(samples, 0) for each in scan.emitters]
    assert heard == [1, 2, 1]


def test_artefacts_are_labelled():
    samples = hear([Station(0.2, 0.03, 45, 40)], RING, 0, "usrp", SHORT)
    samples[2] += np.exp(-2j * np.pi * 0.35 * np.arange(SHORT))
    (scan,) = scans(samples, SHORT)
    kinds = {each.kind: round(each.frequency, 2) for each in scan.artefacts}
    assert len(scan.emitters) == 1 and kinds == {"spur": -0.35, "image": -0.2, "dc": 0}


def test_what_clipping_makes_is_splatter_and_is_warned_of():
    samples = hear([Station(0.1, 0.01, 45, 40)], RING, length=SHORT)
    (scan,) = scans(samples.view(np.float32).clip(-15, 15).view(np.complex64), SHORT)
    assert [round(each.bearing) for each in scan.emitters] == [40] and "clipping" in scan.warnings
    assert "splatter" in [each.kind for each in scan.artefacts]


def test_the_waterfall_shows_when_and_where():
    (scan,) = scans(
        on_air([Talker(40, 20, 0.02, [(WINDOW // 4, WINDOW // 2, 0.25)])], RING), WINDOW
    )
    rows, columns = np.nonzero(scan.waterfall > 15)
    assert scan.waterfall.shape == (16, 256) and np.median(scan.waterfall) == pytest.approx(
        0, abs=0.2
    )
    assert set(rows) == {4, 5, 6, 7} and abs(columns - 192).max() <= 3


def test_the_limits_are_warned_of(monkeypatch):
    monkeypatch.setattr(detect, "MOST_TILES", 4)
    monkeypatch.setattr(track, "MOST_REMEMBERED", 2)
    stations = [Station(0.1 * k - 0.35, 0.01, 20 + k, 45 * k) for k in range(8)]
    scenes = [stations, stations[:1], stations[4:]]
    samples = np.hstack([hear(each, RING, k, length=SHORT) for k, each in enumerate(scenes)])
    crowded, forgetful, again = scans(samples, SHORT)
    assert len(crowded.emitters) == 4 and "crowded" in crowded.warnings
    assert "forgetful" in forgetful.warnings and len(ids([crowded.emitters, again.emitters])) == 6
