"""GNU Radio's own sources, set up so that their channels start and tune together."""

from typing import Any

_TUNE_DELAY, _START_DELAY = 0.1, 1.0  # seconds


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
        source.set_time_unknown_pps(uhd.time_spec(0))
    source.set_samp_rate(sample_rate)
    for channel in range(channels):
        source.set_gain(gain, channel)

    # Synthesisers that tune at one instant keep the same phases from run to run.
    source.set_command_time(source.get_time_now() + uhd.time_spec(_TUNE_DELAY))
    for channel in range(channels):
        source.set_center_freq(frequency, channel)
    source.clear_command_time()
    source.set_start_time(source.get_time_now() + uhd.time_spec(_START_DELAY))
    return source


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
