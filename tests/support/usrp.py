"""Stands in for a USRP: opening a real one would search the network."""

from gnuradio import gr, mmrank, uhd


class StandIn(gr.hier_block2):
    """Hears one signal. It records each call that the real block also has.

    It is two boards. As on real ones, a command time holds for board 0 alone unless told
    otherwise, and a reference takes a moment to lock. That of the board `unlocked` never does.
    """

    unlocked = None

    def __init__(self, device, stream_args):
        n = len(stream_args.channels)
        super().__init__(
            "usrp", gr.io_signature(0, 0, 0), gr.io_signature(n, n, gr.sizeof_gr_complex)
        )
        source = mmrank.array_source(
            mmrank.linear_array(n), [mmrank.Emitter(20, 10)], sample_rate=1e6
        )
        for port in range(n):
            self.connect((source, port), (self, port))
        StandIn.calls, StandIn.tunings = [], []
        self.boards, self.command_times, self.looks = 2, {}, 0
        self.channels_per_board = max(n // 2, 1)

    def answer(self, name, *arguments):
        if name in ("set_command_time", "clear_command_time"):
            time, *board = arguments if name == "set_command_time" else (None, *arguments)
            for each in range(self.boards) if board == [uhd.ALL_MBOARDS] else board or [0]:
                self.command_times[each] = time
        if name == "set_center_freq":
            board = arguments[1] // self.channels_per_board
            StandIn.tunings.append((*arguments, self.command_times.get(board)))
        if name == "get_mboard_sensor":
            self.looks += 1
            is_locked = self.looks > 1 and arguments[1] != self.unlocked
            return uhd.sensor_value("Ref", is_locked, "locked", "unlocked")
        return {
            "get_time_now": uhd.time_spec(5.0),
            "get_samp_rate": 1e6,
            "get_num_mboards": self.boards,
            "get_mboard_sensor_names": ["ref_locked"],
        }.get(name)

    def __getattr__(self, name):
        if hasattr(gr.hier_block2_pb, name) or not hasattr(uhd.uhd_python.usrp_source, name):
            return super().__getattr__(name)

        def record(*arguments):
            plain = [a.get_real_secs() if hasattr(a, "get_real_secs") else a for a in arguments]
            StandIn.calls.append((name, *plain))
            return self.answer(name, *plain)

        return record
