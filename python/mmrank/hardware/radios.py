"""GNU Radio's own sources, set up so that their channels start and tune together."""

import time
from typing import Any

_TUNE_DELAY, _START_DELAY, _LOCK_PATIENCE = 0.1, 1.0, 5.0  # seconds


def uhd_source(
    device: str, channels: int, sample_rate: float, frequency: float, gain: float, clock: str | None
) -> Any:
    """`clock` is the source of both the reference and the PPS, which several USRPs must share."""
    from gnuradio import uhd

    source = uhd.usrp_source(
        device, uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    )
    if clock is None:
        source.set_time_now(uhd.time_spec(0), uhd.ALL_MBOARDS)
    else:
        source.set_clock_source(clock, uhd.ALL_MBOARDS)
        source.set_time_source(clock, uhd.ALL_MBOARDS)
        _wait_for_lock(source, clock)
        source.set_time_unknown_pps(uhd.time_spec(0))
    source.set_samp_rate(sample_rate)
    for channel in range(channels):
        source.set_gain(gain, channel)

    # Synthesisers that tune at one instant keep the same phases from run to run. Unless told
    # otherwise, UHD times the commands of board 0 alone.
    source.set_command_time(source.get_time_now() + uhd.time_spec(_TUNE_DELAY), uhd.ALL_MBOARDS)
    for channel in range(channels):
        source.set_center_freq(frequency, channel)
    source.clear_command_time(uhd.ALL_MBOARDS)
    source.set_start_time(source.get_time_now() + uhd.time_spec(_START_DELAY))
    return source


def _wait_for_lock(source: Any, clock: str) -> None:
    """A board with no reference runs on its own, and its channels drift against the others."""
    deadline = time.monotonic() + _LOCK_PATIENCE
    for board in range(source.get_num_mboards()):
        if "ref_locked" not in source.get_mboard_sensor_names(board):
            continue
        while not source.get_mboard_sensor("ref_locked", board).to_bool():
            if time.monotonic() > deadline:
                remedy = "the 10 MHz at its REF IN" if clock == "external" else "its GPSDO"
                raise RuntimeError(
                    f"board {board} does not lock to the {clock} reference: check {remedy}"
                )
            time.sleep(0.05)


def soapy_source(
    device: str, channels: int, sample_rate: float, frequency: float, gain: float
) -> Any:
    from gnuradio import soapy

    source = soapy.source(device, "fc32", channels, "", "", [""] * channels, [""] * channels)
    for channel in range(channels):
        source.set_sample_rate(channel, sample_rate)
        source.set_frequency(channel, frequency)
        # Gains that move by themselves would make the noise uneven.
        if source.has_gain_mode(channel):
            source.set_gain_mode(channel, False)
        source.set_gain(channel, gain)
    return source
