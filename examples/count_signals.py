"""Counts the emitters that a simulated array hears, and prints each change."""

from gnuradio import blocks, gr, mmrank

positions = mmrank.linear_array(8, spacing=0.5)
emitters = [
    mmrank.Emitter(bearing=-30, snr_db=10, start=8192),
    mmrank.Emitter(bearing=20, snr_db=-5, start=16384, stop=24576),
]
source = mmrank.array_source(positions, emitters, length=32768)
estimator = mmrank.rank_estimator(8, window=1024, publish_every=0)
messages = blocks.message_debug()

flowgraph = gr.top_block()
for antenna in range(8):
    flowgraph.connect((source, antenna), (estimator, antenna))
flowgraph.msg_connect(estimator, "estimate", messages, "store")
flowgraph.run()

for index in range(messages.num_messages()):
    estimate = mmrank.Estimate.from_pdu(messages.get_message(index))
    bearings = mmrank.bearings(estimate.subspace, positions).round(1)
    print(f"sample {estimate.offset}: {estimate.rank} signals, from {bearings} degrees")
