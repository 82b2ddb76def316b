"""Stands in for a USRP: opening a real one would search the network."""

from gnuradio import gr, mmrank, uhd


class StandIn(gr.hier_block2):
    """Hears one signal. It records each call that the real block also has."""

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
        StandIn.calls = []

    def __getattr__(self, name):
        if hasattr(gr.hier_block2_pb, name) or not hasattr(uhd.uhd_python.usrp_source, name):
            return super().__getattr__(name)

        def record(*arguments):
            StandIn.calls.append(
                (
                    name,
                    *(a.get_real_secs() if hasattr(a, "get_real_secs") else a for a in arguments),
                )
            )
            return {"get_time_now": uhd.time_spec(5.0), "get_samp_rate": 1e6}.get(name)

        return record
