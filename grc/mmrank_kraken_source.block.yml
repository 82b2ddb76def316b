# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_kraken_source
label: KrakenSDR Source
category: '[mmrank]'
flags:
- python
- throttle
parameters:
- id: num_channels
  label: Antennas
  dtype: int
  default: '5'
- id: host
  label: Host
  dtype: string
  default: 127.0.0.1
- id: frequency
  label: Frequency (Hz)
  dtype: raw
  default: None
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
- id: port
  label: Data Port
  dtype: int
  default: '5000'
  category: Advanced
  hide: ${ 'part' if str(port) == str(5000) else 'none' }
- id: control_port
  label: Control Port
  dtype: int
  default: '5001'
  category: Advanced
  hide: ${ 'part' if str(control_port) == str(5001) else 'none' }
inputs: []
outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ num_channels }
asserts:
- ${ 1 <= num_channels <= 30 }
- ${ len(host) > 0 }
- ${ frequency is None or 1e6 <= frequency < 2**32 }
- ${ gain is None or hasattr(gain, '__len__') or 0 <= gain <= 50 }
- ${ 1 <= port <= 65535 }
- ${ 1 <= control_port <= 65535 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.kraken_source(
        num_channels=${num_channels},
        host=${host},
        frequency=${frequency},
        gain=${gain},
        port=${port},
        control_port=${control_port},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})
documentation: |-
  The calibrated data frames of a Heimdall v1 server, with an output for each channel.

  frequency is in Hz. gain is in dB, one for all channels or one each, and goes to the tuner's nearest step. None leaves the server's setting. The block reconnects by itself.

  The first sample, and the first after a gap or a new setting, is tagged rx_time, rx_rate and rx_freq, and the latter also discontinuity. The tag overdrive has a bit for each channel that clips, and comes when those change.
file_format: 1
