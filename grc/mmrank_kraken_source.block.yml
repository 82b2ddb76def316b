# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_kraken_source
label: KrakenSDR Source
category: '[mmrank]/Sources'
flags:
- python
- throttle
parameters:
- id: num_channels
  label: Antennas
  dtype: int
  default: '5'
- id: heimdall
  label: Heimdall Version
  dtype: int
  default: '1'
  options:
  - '1'
  - '2'
  option_labels:
  - v1
  - v2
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
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(port) == str(None) else 'none' }
- id: control_port
  label: Control Port
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(control_port) == str(None) else 'none' }
inputs: []
outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ num_channels }
asserts:
- ${ 1 <= num_channels <= 30 }
- ${ heimdall in (1, 2) }
- ${ len(host) > 0 }
- ${ frequency is None or 1e6 <= frequency < (2**32 if heimdall == 1 else 7e9) }
- ${ gain is None or hasattr(gain, '__len__') or 0 <= gain <= 50 }
- ${ port is None or 1 <= port <= 65535 }
- ${ control_port is None or 1 <= control_port <= 65535 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.kraken_source(
        num_channels=${num_channels},
        heimdall=${heimdall},
        host=${host},
        frequency=${frequency},
        gain=${gain},
        port=${'None' if str(port) == '5000' else port},
        control_port=${'None' if str(control_port) == '5001' else control_port},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})
documentation: |-
  The calibrated samples of a KrakenSDR's Heimdall server, with an output for each channel.

  Only fresh, calibrated samples at the frequency and gain asked for pass. A setting is sent only if the server has another. The block reconnects by itself, and logs what it waits for.

  The first sample, and the first after a gap or a new setting, is tagged rx_time, rx_rate and rx_freq, and the latter also discontinuity. The tag overdrive has a bit for each channel that clips, and comes when those change.

  Antennas: how many of the server's channels to give.
  Heimdall Version: the server's version, 1 or 2.
  Host: the server's name or address.
  Frequency (Hz): to which the radio is tuned; None leaves the server's setting.
  Gain (dB): in dB, to the tuner's nearest step: one for all channels or, for version 1, one each. None leaves the server's setting.
  Data Port: None or 5000 is the server's usual one: 5000 for v1, 8091 for v2.
  Control Port: None or 5001 is the server's usual one: 5001 for v1, 8092 for v2.
file_format: 1
