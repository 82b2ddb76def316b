"""SoapySDR through the real gr-soapy and a test driver, and UHD against a stand-in."""

import re

import numpy as np
import pytest
from gnuradio import gr, mmrank, uhd
from gnuradio.mmrank.hardware import radios
from gnuradio.mmrank.hardware.radios import soapy_source
from support.flowgraphs import estimates, inbox, running, sink, tags_of, wait_until
from support.stopping import ctrl_c_once, has_rows
from support.usrp import StandIn


@pytest.mark.parametrize("clock", [0, 1])
def test_an_overflow_and_a_retune_give_no_decision(clock):
    top, estimator = (
        gr.top_block(),
        mmrank.rank_estimator(4, 1024, 512, receiver="sdr", publish_every=1),
    )
    source = soapy_source(f"driver=mmrank_test,overflow_at=5000,clock={clock}", 4, 1e5, 1e8, 20)
    for port in range(4):
        top.connect((source, port), (estimator, port))
    box, stream = inbox(top, estimator), sink(top, source, 0, complex)
    with running(top):
        wait_until(lambda: box.num_messages() > 20)
        source.set_frequency(0, "RF", 2e8)  # the only form that gr-soapy tags
        seen = box.num_messages()
        wait_until(lambda: box.num_messages() > seen + 30)

    found = estimates(box)
    retuned = min(
        offset for offset, frequency in tags_of(stream, "rx_freq").items() if frequency == 2e8
    )
    for each in found:
        spans = [each.offset - 1024 < sample - 1 < each.offset for sample in (5000, retuned)]
        assert each.rank == (-1 if any(spans) else 1)
    assert found[-1].rank == 1
    if clock:
        times = {each.offset: sum(each.rx_time) for each in found}
        assert times[4607] == pytest.approx(100 + 4607 / 1e5, abs=1e-6)
        assert times[6143] == pytest.approx(100 + (6143 + 5000) / 1e5, abs=1e-6)
    else:
        assert found[0].rx_time is None


# The default keeps the rule's false alarms, so its share needs many windows.
@pytest.mark.parametrize(("flags", "least"), [(["--receiver=sdr"], 1), ([], 0.99)])
def test_live_soapy(command, flags, least):
    radio = "--device=driver=mmrank_test --channels=3 --frequency=100M --sample-rate=8M"
    with ctrl_c_once(has_rows("rows.csv", 2000)):
        more = ("--window=4096", "--linear=0.5", "--csv=rows.csv", *flags)
        out = command("live", "soapy", *radio.split(), *more).out
    assert (
        np.mean(np.genfromtxt("rows.csv", delimiter=",", names=True)["rank"][:2000] == 1) >= least
    )
    (bearing,) = re.findall(r"from +(\S+) degrees", out)
    assert float(bearing) == pytest.approx(np.degrees(np.arcsin(1 / np.pi)), abs=0.3)


def test_an_absent_driver_gets_one_line(command):
    error = command(
        "live", "soapy", "--device=driver=mmrank_absent", "--frequency=1e8", fails=True
    ).err
    assert "mmrank_absent' could not be set up" in error and "Traceback" not in error


def test_live_uhd_tunes_and_starts_its_channels_together(command, monkeypatch):
    monkeypatch.setattr(uhd, "usrp_source", StandIn)
    flags = "--channels=4 --frequency=9e8 --clock=external --receiver=sdr --csv=rows.csv"
    with ctrl_c_once(has_rows("rows.csv", 10)):
        out = command("live", "uhd", *flags.split()).out
    assert "1 signal in 100.0%" in out
    calls = [call for call in StandIn.calls if not call[0].startswith("get_")]
    assert ("set_time_unknown_pps", 0) in calls[:3]
    tunings = [("set_center_freq", 9e8, channel) for channel in range(4)]
    assert calls[-7:] == [
        ("set_command_time", pytest.approx(5.1), uhd.ALL_MBOARDS),
        *tunings,
        ("clear_command_time", uhd.ALL_MBOARDS),
        ("set_start_time", 6),
    ]
    assert StandIn.tunings == [(9e8, channel, pytest.approx(5.1)) for channel in range(4)]


def test_a_reference_that_does_not_lock_is_named(command, monkeypatch):
    monkeypatch.setattr(uhd, "usrp_source", StandIn)
    monkeypatch.setattr(StandIn, "unlocked", 1)
    monkeypatch.setattr(radios, "_LOCK_PATIENCE", 0.2)
    error = command("live", "uhd", "--frequency=9e8", "--clock=external", fails=True).err
    assert "board 1 does not lock to the external reference" in error


def test_the_test_driver_lacks_the_optional_features():
    source = soapy_source("driver=mmrank_test", 2, 1e5, 1e8, 20)
    for feature in ("dc_offset_mode", "dc_offset", "iq_balance", "frequency_correction"):
        assert not getattr(source, f"has_{feature}")(0)
    with pytest.raises(ValueError, match="DC"):
        source.set_dc_offset_mode(0, True)
