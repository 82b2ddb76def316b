"""Measuring an array at known bearings, and keeping its response in a calibration."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, mmrank
from gnuradio.mmrank.arrays.response import steering_vector
from gnuradio.mmrank.decision.options import Options
from gnuradio.mmrank.engine.window_learner import WindowLearner
from support.antennas import DIPOLES, LINE, MAST, ROOF, Array, apart
from support.flowgraphs import feed, finish, inbox, messages, tag

FORMAT_2 = Path(__file__).parents[1] / "data" / "calibration-format-2.json"
ROUND = list(range(-180, 180, 30))


class Receiver(Array):
    """Whose channels have any phases."""

    def hears(self, bearing, elevation=0):
        turns = np.exp(2j * np.pi * np.random.default_rng(9).random(len(self.positions)))
        return turns * super().hears(bearing, elevation)

    def measured(self, bearings, **more):
        captures = [self.samples(self.hears(each)) for each in bearings]
        return mmrank.calibrate(
            references=captures, bearings=bearings, positions=self.positions, **more
        )

    def source(self, bearing, calibration, method="music"):
        samples = self.samples(self.hears(bearing))
        result = mmrank.track(samples, 4096, calibration=calibration, receiver="ideal", max_rank=1)
        return result.sources(0, self.positions, method)[0]


@pytest.mark.parametrize(
    ("name", "known", "method"),
    [
        (ROOF, ROUND, "music"),
        (MAST, ROUND, "music"),
        (DIPOLES, ROUND[::2], "music"),
        (LINE, range(-75, 76, 25), "music"),
        (LINE, range(-75, 76, 25), "esprit"),
    ],
)
def test_a_measured_array_is_right_between_its_bearings(name, known, method):
    array = Receiver(name)
    array.measured(list(known)).save("c.json")
    for bearing in np.array(known)[1:-2] + 13:
        source = array.source(bearing, "c.json", method)
        assert apart(source.bearing, bearing) < 1.5 and source.fit > 0.985


@pytest.mark.parametrize(
    ("bearings", "cause"),
    [
        ([0, 120, 240], "needs 6 bearings or more.* are 3"),
        ([0, 1, 2, 120, 121, 240], "needs 6 bearings or more.* are 3"),
        (range(0, 60, 5), "spread all round the array.* within 55 degrees"),
    ],
)
def test_too_few_or_too_close_bearings_are_told_what_is_needed(bearings, cause):
    with pytest.raises(ValueError, match=cause):
        Receiver(DIPOLES).measured(list(bearings))


def test_a_doubtful_sweep_is_warned_of():
    array = Receiver(DIPOLES)
    with pytest.warns(UserWarning, match="gap of 180 degrees"):
        array.measured(list(range(0, 181, 20)))
    captures = [array.samples(np.exp(7j * array.rng.random(5))) for _ in ROUND]
    with pytest.warns(UserWarning, match="do not agree"):
        mmrank.calibrate(references=captures, bearings=ROUND, positions=array.positions)
    captures[1][0, 0] = np.nan
    with pytest.raises(ValueError, match="at bearing -150, reference holds NaN"):
        mmrank.calibrate(references=captures, bearings=ROUND, positions=array.positions)


def test_a_file_of_format_2_opens_whole():
    stored = mmrank.Calibration.load(FORMAT_2)
    assert stored.response_frequency == 434e6
    assert apart(Receiver(DIPOLES).source(77, stored).bearing, 77) < 0.5
    stored.save("again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads(FORMAT_2.read_text())


def test_the_steering_vector_takes_a_measured_response():
    array, stored = Receiver(DIPOLES), mmrank.Calibration.load(FORMAT_2)
    wave, heard = (
        steering_vector(array.positions, 77, calibration=stored),
        array.hears(77) / stored.gains,
    )
    assert abs(np.vdot(wave, heard)) ** 2 / np.vdot(heard, heard).real == pytest.approx(5, abs=0.01)
    with pytest.raises(ValueError, match="other positions"):
        steering_vector(array.positions[::-1], 77, calibration=stored)


@pytest.mark.parametrize(("tuned", "holds"), [(436e6, True), (500e6, False)])
def test_the_block_uses_a_response_only_near_its_frequency(tuned, holds, log):
    array, top = Receiver(DIPOLES), gr.top_block()
    estimator = mmrank.rank_estimator(5, 4096, calibration=FORMAT_2, receiver="ideal")
    finder = mmrank.bearing_finder(array.positions)
    feed(top, array.samples(array.hears(77)), estimator, [tag(0, "rx_freq", tuned)])
    top.msg_connect(estimator, "estimate", finder, "estimate")
    box = inbox(top, finder, "bearings")
    finish(top)
    fit = pmt.to_python(pmt.car(messages(box)[0]))["fit"][0]
    assert (fit > 0.99) == holds and ("holds for 434 MHz" in log()) != holds


def test_the_command_measures_a_sweep(command):
    array, words = Receiver(DIPOLES), []
    for bearing in ROUND[::2]:
        np.save(f"at{bearing}.npy", array.samples(array.hears(bearing)))
        words += ["--reference", f"at{bearing}.npy", "--bearing", str(bearing)]
    assert (
        "at 6 bearings, for 434 MHz"
        in command("calibrate", *words, "--circular=0.3", "--frequency=434e6").out
    )
    assert array.source(77, "calibration.json").fit > 0.99


def test_analyze_saves_what_it_learnt(command):
    array = Array(DIPOLES)
    np.save("x.npy", array.samples(np.zeros(5), *array.stations(6)[1], length=16384))
    said = command("analyze", "x.npy", "--circular=0.3", "--no-plot", "--save-calibration=c.json")
    assert "stations: they couple at" in said.out
    assert Receiver.source(array, 77, "c.json").fit > 0.99


def test_commands_at_one_bearing_after_another_measure_the_response():
    class Log(list):
        info = warn = error = list.append

        def __bool__(self):
            return True

    array, said = Receiver(DIPOLES), Log()
    learner = WindowLearner(
        5, 4096, False, Options(receiver="ideal", positions=array.positions), said
    )

    def calibrate(bearing, turns=1):
        learner.prepare("calibrate", {"bearing": bearing, "samples": 4096})()
        for _ in range(2):
            learner.hear(array.samples(turns * array.hears(bearing)))
        return learner.options.calibration

    for bearing in ROUND[:-2:2]:
        assert calibrate(bearing).response is None
    assert "needs 6 bearings" in said[-1]
    assert array.source(77, measured := calibrate(120)).fit > 0.99
    assert "response is measured" in said[-1]

    turns = np.exp(1j * np.arange(5))  # the receiver restarts, and one reference is enough again
    again = calibrate(120, turns)
    assert np.array_equal(again.response, measured.response)
    assert again.gains == pytest.approx(turns * measured.gains, abs=0.03)


def test_a_real_line_is_measured_from_a_sweep(recordings):
    folder, line = recordings / "rfsoc" / "off_centre", mmrank.linear_array(4)
    known = range(-60, 61, 20)
    captures = [np.load(folder / f"{angle}.npy") for angle in known]
    calibration = mmrank.calibrate(references=captures, bearings=known, positions=line)
    others = range(-50, 51, 20)
    results = [
        mmrank.track(np.load(folder / f"{a}.npy"), 8192, calibration=calibration) for a in others
    ]
    sources = [each.sources(0, line)[0] for each in results]
    assert np.median([each.fit for each in sources]) > 0.95
    assert apart([each.bearing for each in sources], others).max() < 7
