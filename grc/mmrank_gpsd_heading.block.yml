# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_gpsd_heading
label: GPS Heading (gpsd)
category: '[mmrank]/Sources'
flags:
- python
parameters:
- id: host
  label: Host
  dtype: string
  default: 127.0.0.1
- id: port
  label: Port
  dtype: int
  default: '2947'
inputs: []
outputs:
- id: heading
  domain: message
  optional: false
asserts:
- ${ len(host) > 0 }
- ${ 1 <= port <= 65535 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.gpsd_heading(
        host=${host},
        port=${port},
    )
  callbacks: []
documentation: |-
  The vehicle's heading from gpsd: a compass if there is one, or else the track while moving.

  Port heading gives the pair (heading . degrees) at each change, and (heading . nil) once it is unknown. Connect it to cmd of Emitter Finder or Bearing Finder, and point the array's +x forward. The block reconnects by itself, and logs a lost fix.

  Host: gpsd's name or address.
  Port: the one on which gpsd listens.
file_format: 1
