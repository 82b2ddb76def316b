"""The block that takes one emitter out of the band."""

from typing import Any

import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from .. import _native, checks
from ..arrays.direction_finder import DirectionFinder
from ..arrays.geometry import SPEED_OF_LIGHT, as_positions
from ..decision.options import lists_options
from ..decision.windows import Windows
from ..listening.tuning import Tuning
from .plumbing import lifetime
from .plumbing.base import PythonBlock, stream_signature
from .plumbing.commands import OptionSetters, parse_command
from .plumbing.scan_message import read_emitters
from .plumbing.separating_block import SeparatingBlock

_WINDOWS_PER_SECOND, _SHORTEST_WINDOW = 24, 1024
_LONGEST_BATCH = 16384  # samples of the channel that wait to go out together


@lists_options
class emitter_tuner(OptionSetters, gr.hier_block2):
    """Gives one emitter at baseband, ready for a demodulator.

    It takes one channel from every antenna, separates the signals in that, and gives the chosen
    one, or zeros while it is off. Without `bearing` or `id` that is the strongest, which then
    stays while it lasts. The output has the tags of `beamformer`, and its own `rx_rate`, `rx_freq`
    and `rx_time`.

    Port `cmd` takes a dictionary of arguments and options to change, such as a click in
    `emitter_display` sends. Port `emitters` takes the messages of `emitter_finder`. Port `estimate`
    gives the channel's count.

    Args:
        num_inputs: the number of antennas.
        sample_rate: of the inputs, in Hz. With None, the `rx_rate` tag must tell it.
        output_rate: in Hz. It need not divide the sample rate.
        frequency: the emitter's, in Hz; None for the centre frequency.
        bandwidth: the channel's, in Hz, from 1/16 to 80% of `output_rate`. By default it is
            the widest, or with `id` what that emitter needs.
        bearing: in degrees, to choose among emitters on one frequency. It needs `positions`.
        id: an emitter in the finder's messages, which is followed in frequency and direction.
        positions: each antenna's (x, y), in wavelengths.
        metres: the positions are in metres, and so follow a retune.
        centre_frequency: to which the receiver is tuned, in Hz. At 0, `frequency` is an offset.
        window: output samples in each window; None for about 40 ms.
        follow_tags: the tags `rx_rate` and `rx_freq` take the place of `sample_rate` and
            `centre_frequency`. Turn it off behind a filter that leaves them as they were.
        publish_every: as for `rank_estimator`.
    """

    def __init__(
        self,
        num_inputs: int,
        sample_rate: float | None,
        output_rate: float,
        *,
        frequency: float | None = None,
        bandwidth: float | None = None,
        bearing: float | None = None,
        id: int | None = None,
        positions: ArrayLike | None = None,
        metres: bool = False,
        centre_frequency: float = 0.0,
        window: int | None = None,
        follow_tags: bool = True,
        **options: Any,
    ) -> None:
        output_rate = checks.positive("output_rate", output_rate, 1e9)
        rate = 0 if sample_rate is None else checks.positive("sample_rate", sample_rate)
        if rate:
            checks.number("output_rate", output_rate, rate / 1e5, 8 * rate)
        if window is None:
            window = max(round(output_rate / _WINDOWS_PER_SECOND), _SHORTEST_WINDOW)
        windows = Windows.checked(num_inputs, window)
        n, antennas = windows.num_inputs, None
        if positions is not None:
            # A metre is a wavelength at this frequency.
            held_at = SPEED_OF_LIGHT if checks.flag("metres", metres) else None
            antennas = DirectionFinder(as_positions("positions", positions, n), frequency=held_at)

        selector = _native.channel_selector(n, output_rate, min(windows.window, _LONGEST_BATCH))
        beam = SeparatingBlock(
            "emitter_tuner",
            windows,
            1,
            antennas,
            {},
            is_tuner=True,
            lowest_carrier=rate,
            metres=metres,
        )
        self._tuning = Tuning(
            selector, beam.counter, beam.planner, output_rate, gr.logger("emitter_tuner")
        )
        self.configure(
            sample_rate=sample_rate,
            centre_frequency=centre_frequency,
            follow_tags=follow_tags,
            bandwidth=bandwidth,
            **{"calibration": None, "dynamic_range_db": None} | options,
        )
        self.configure(frequency=frequency, bearing=bearing, id=id)

        inputs, output = stream_signature(n, False), stream_signature(1, False)
        gr.hier_block2.__init__(self, "emitter_tuner", inputs, output)
        for port in range(n):
            self.connect((self, port), (selector, port), (beam, port))
        self.connect(beam, self)
        self.message_port_register_hier_in("cmd")
        self.message_port_register_hier_in("emitters")
        self.message_port_register_hier_out("estimate")
        self._inbox = _Inbox(self._tuning)
        links = [(self, port, self._inbox, port) for port in ("cmd", "emitters")]
        lifetime.link_ports(self, [*links, (beam, "estimate", self, "estimate")])
        lifetime.keep(selector)

    def configure(self, /, **changes: Any) -> None:
        """Changes all of these arguments and options, or raises ValueError and changes none.

        A `frequency` or a `bearing` without an `id` ends the following of an emitter. With an
        `id`, they and `bandwidth` are taken as the finder's measurements of it.
        """
        self._tuning.configure(changes)

    def set_frequency(self, frequency: float | None) -> None:
        self.configure(frequency=frequency)

    def set_bearing(self, bearing: float | None) -> None:
        self.configure(bearing=bearing)

    def set_id(self, id: int | None) -> None:
        self.configure(id=id)

    def set_sample_rate(self, sample_rate: float | None) -> None:
        self.configure(sample_rate=sample_rate)

    def set_centre_frequency(self, centre_frequency: float) -> None:
        self.configure(centre_frequency=centre_frequency)

    def set_follow_tags(self, follow_tags: bool) -> None:
        self.configure(follow_tags=follow_tags)


class _Inbox(PythonBlock):
    def __init__(self, tuning: Tuning) -> None:
        super().__init__("emitter_tuner", None, None)
        self._tuning = tuning
        self._hear_to_the_end(pmt.intern("cmd"), self._obey)
        self._hear_to_the_end(pmt.intern("emitters"), self._follow)

    def _obey(self, message: Any) -> None:
        try:
            self._tuning.configure(parse_command(message))
        except ValueError as error:
            self.log.error(f"cmd ignored: {error}")

    def _follow(self, message: Any) -> None:
        try:
            self._tuning.follow(read_emitters(message))
        except ValueError as error:
            self.say_once(f"emitters ignored: {error}", "emitters")
