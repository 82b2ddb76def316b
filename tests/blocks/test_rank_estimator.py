import numpy as np
import pmt
import pytest
from gnuradio import gr, mmrank
from support import flowgraphs, signals
from support.flowgraphs import (
    Sender,
    count,
    feed,
    finish,
    inbox,
    running,
    sink,
    tag,
    tags_of,
    time_tag,
    wait_until,
)


def changing_scene(real=False):
    samples = signals.scene(4, 12000, real=real)
    samples[:, 3000:9000] = signals.scene(4, 6000, [10], 1, real)
    samples[:, 5000:7000] = signals.scene(4, 2000, [10, 5], 2, real)
    samples[2, 10000] = np.nan
    return samples


@pytest.mark.parametrize(
    ("window", "hop", "most_items", "real", "options"),
    [
        (256, 256, 10**7, False, {}),
        (256, 100, 3, False, {"hold": 2}),
        (45, 1, 10**7, False, {"rule": "paper"}),
        (100, 333, 50, True, {"rule": "mdl"}),
        (256, 64, 10**7, False, {"remove_dc": True, "receiver": "sdr"}),
    ],
)
def test_stream_tags_messages_and_track_agree(window, hop, most_items, real, options):
    samples = changing_scene(real)
    expected, got = (
        mmrank.track(samples, window, hop, **options),
        count(samples, window, hop, most_items=most_items, **options),
    )
    np.testing.assert_array_equal(got.rank, expected.rank)
    np.testing.assert_array_equal(expected.offset, np.arange(window - 1, 12000, hop))

    due, since = [], 0
    for k, rank in enumerate(expected.rank):
        since = since + 1 if k and rank == expected.rank[k - 1] else 0
        due += [k] * (since % max(round(window / hop), 1) == 0)
    assert [each.offset for each in got.estimates] == expected.offset[due].tolist()

    for channel, stream in zip(samples, got.streams, strict=True):
        np.testing.assert_array_equal(np.array(stream.data(), samples.dtype), channel)
        assert len(stream.tags()) == 3 * len(due)
        assert tags_of(stream, "rank") == dict(
            zip(expected.offset[due], expected.rank[due], strict=True)
        )
    subspaces, noise_powers = (tags_of(got.streams[0], key) for key in ("subspace", "noise_power"))
    for k, estimate in zip(due, got.estimates, strict=True):
        assert estimate.rank == expected.rank[k]
        np.testing.assert_allclose(estimate.subspace, expected.subspace(k), atol=1e-3)
        np.testing.assert_array_equal(subspaces[estimate.offset], estimate.subspace.T.ravel())
        np.testing.assert_allclose(
            [estimate.noise_power, noise_powers[estimate.offset]],
            expected.noise_power[k],
            rtol=1e-4,
        )
        np.testing.assert_allclose(estimate.eigenvalues, expected.eigenvalues[k], rtol=1e-4)
        np.testing.assert_allclose(estimate.thresholds, expected.thresholds[k], rtol=1e-4)
        np.testing.assert_allclose(
            estimate.snr_db, expected.snr_db[k, : max(estimate.rank, 0)], atol=0.01
        )


def test_publish_every_0_publishes_only_changes():
    got = count(changing_scene(), 500, publish_every=0)
    assert [each.rank for each in got.estimates] == [0, 1, 2, 1, 0, -1, 0]


@pytest.mark.parametrize(
    ("window", "hop", "length", "windows"),
    [(300_000, 100_000, 650_000, 4), (64, 400_000, 500_000, 2), (1000, 10, 999, 0)],
)
def test_a_finite_flowgraph_ends_with_every_sample(window, hop, length, windows):
    got = count(signals.scene(2, length), window, hop)
    assert len(got.rank) == windows
    assert [len(stream.data()) for stream in got.streams] == [length] * 2


@pytest.mark.parametrize("passthrough", [False, True])
def test_any_output_may_stay_unconnected(passthrough):
    top, estimator = gr.top_block(), mmrank.rank_estimator(4, 1000, passthrough=passthrough)
    feed(top, changing_scene(), estimator)
    box = inbox(top, estimator)
    last = sink(top, estimator, 4, complex) if passthrough else None
    finish(top)
    assert box.num_messages() == 12
    assert last is None or len(last.data()) == 12000


def test_the_source_s_tags_pass_once_and_give_the_time():
    tags = [
        time_tag(0, 1_700_000_000, 0.75),
        tag(0, "rx_rate", 1e4),
        tag(77, "mine", 5),
        time_tag(6500, 1_700_000_100, 0.0),
    ]
    got = count(signals.scene(3, 10000), 1000, tags=tags)
    assert [str(each.key) for each in got.streams[1].tags()].count("mine") == 1
    assert got.rank.tolist() == [0] * 6 + [-1] + [0] * 3
    times = [
        seconds - 1_700_000_000 + fraction
        for seconds, fraction in (each.rx_time for each in got.estimates)
    ]
    expected = [
        0.75 + t / 1e4 if t < 6500 else 100 + (t - 6500) / 1e4 for t in range(999, 10000, 1000)
    ]
    np.testing.assert_allclose(times, expected, atol=1e-9, rtol=0)


def test_the_stages_work_alone():
    samples, top = changing_scene(), gr.top_block()
    eigen, selector = mmrank.sliding_eigen(4, 500, 250), mmrank.rank_selector(4, 500, 250)
    publisher, tagger = mmrank.subspace_publisher(4, 500, 250), mmrank.rank_tagger(4, 500, 250)
    feed(top, samples, eigen)
    feed(top, samples, tagger)
    top.connect(eigen, selector)
    for block, first in ((publisher, 0), (tagger, 4)):
        top.connect((selector, 1), (block, first))
        top.connect((eigen, 1), (block, first + 1))
    rank, box = sink(top, selector), inbox(top, publisher)
    streams = [sink(top, tagger, port, complex) for port in range(4)]
    finish(top)
    assert rank.data() == mmrank.track(samples, 500, 250).rank.tolist()
    assert tags_of(streams[3], "rank") == {
        each.offset: each.rank for each in flowgraphs.estimates(box)
    }


class Endless:
    """Three signals for ever."""

    def __init__(self):
        self.top, self.estimator = gr.top_block(), mmrank.rank_estimator(5, 256)
        source = mmrank.array_source(
            signals.line(5), [{"bearing": b, "snr_db": 10} for b in (-40, 0, 40)], sample_rate=1e5
        )
        for port in range(5):
            self.top.connect((source, port), (self.estimator, port))
        self.rank, self.sender = sink(self.top, self.estimator), Sender(self.top, self.estimator)

    def settles_at(self, rank):
        seen = len(self.rank.data())
        wait_until(lambda: self.rank.data()[seen:][-10:] == [rank] * 10)


def test_options_change_by_setter_and_by_message():
    graph = Endless()
    with running(graph.top):
        graph.settles_at(3)
        graph.estimator.set_max_rank(1)
        graph.settles_at(1)
        graph.sender.send({"max_rank": 2, "rule": "mdl"})
        graph.settles_at(2)
        graph.sender.send(pmt.cons(pmt.intern("max_rank"), pmt.PMT_NIL))
        graph.settles_at(3)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({"max_rank": 1, "hold": -1}, "hold must be"),
        ({"max_rank": 1, "colour": 1}, "colour is not an option"),
        ("stop", "must be a dictionary"),
        ({"max_rank": 1, "window": 64}, "window is not an option"),
    ],
)
def test_a_bad_command_is_logged_and_changes_nothing(message, cause, log):
    graph = Endless()
    with running(graph.top):
        graph.sender.send(message)
        wait_until(lambda: cause in log())
        graph.settles_at(3)


def test_a_bad_setting_raises_and_changes_nothing():
    graph = Endless()
    with running(graph.top):
        with pytest.raises(ValueError, match="publish_every"):
            graph.estimator.configure(max_rank=1, publish_every=-1)
        graph.settles_at(3)


@pytest.mark.parametrize(
    "change", [{"remove_dc": True}, {"calibration": mmrank.Calibration(4, gains=[1, 2, 1, 1])}]
)
def test_a_lone_selector_refuses_what_only_sliding_eigen_could_honour(change):
    with pytest.raises(ValueError, match="acts in sliding_eigen"):
        mmrank.rank_selector(4, 64).configure(**change)
    selector = mmrank.rank_selector(4, 64, **change)
    selector.configure(**change, max_rank=0)  # as GRC repeats a value
    top = gr.top_block()
    feed(top, signals.scene(4, 640, [20]), eigen := mmrank.sliding_eigen(4, 64, **change))
    top.connect(eigen, selector)
    rank = sink(top, selector)
    finish(top)
    assert rank.data() == [0] * 10


def test_bands_publish_estimates_with_their_own_frequencies():
    emitter = mmrank.Emitter(30, 10, frequency=0.25, bandwidth=0.05)
    samples = mmrank.simulate(signals.line(4), [emitter], 8 * 256 * 3)[0]
    top, estimator = gr.top_block(), mmrank.band_rank_estimator(4, 8, 256)
    feed(top, samples, estimator, [tag(0, "rx_rate", 8e3), tag(0, "rx_freq", 1e6)])
    box = inbox(top, estimator)
    finish(top)
    expected, got = mmrank.track_bands(samples, 8, 256), flowgraphs.estimates(box)
    assert [each.rank for each in got] == expected.rank.ravel().tolist()
    assert [(each.band, each.frequency) for each in got[:8]] == [
        (band, 1e6 + 1e3 * (band - 4)) for band in range(8)
    ]
    np.testing.assert_allclose(got[14].subspace, expected.subspace(1, 6), atol=1e-4)


@pytest.mark.parametrize(("follow_tags", "frequency"), [(True, 1e6), (False, None)])
def test_stale_tags_can_be_ignored(follow_tags, frequency):
    tags = [tag(0, "rx_rate", 8e3), tag(0, "rx_freq", 1e6)]
    got = flowgraphs.count(signals.scene(3, 512), 256, tags=tags, follow_tags=follow_tags)
    assert [each.frequency for each in got.estimates] == [frequency] * 2
