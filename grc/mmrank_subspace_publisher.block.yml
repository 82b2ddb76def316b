# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_subspace_publisher
label: Subspace Publisher
category: '[mmrank]'
flags:
- python
parameters:
- id: num_inputs
  label: Antennas
  dtype: int
  default: '4'
- id: window
  label: Window
  dtype: int
  default: '1024'
- id: hop
  label: Hop
  dtype: raw
  default: None
  hide: ${ 'part' if str(hop) == str(None) else 'none' }
- id: bands
  label: Bands
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(bands) == str(1) else 'none' }
- id: subarrays
  label: Subarrays
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(subarrays) == str(1) else 'none' }
inputs:
- label: decision
  domain: stream
  dtype: float
  vlen: ${ bands * (5 + 2 * (num_inputs - subarrays + 1)) }
- label: vectors
  domain: stream
  dtype: complex
  vlen: ${ bands * (num_inputs - subarrays + 1)**2 }
outputs:
- id: estimate
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ 2 <= window <= 2**26 }
- ${ hop is None or hop == int(hop) >= 1 }
- ${ 1 <= bands <= 4096 }
- ${ 1 <= subarrays < num_inputs }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.subspace_publisher(
        num_inputs=${num_inputs},
        window=${window},
        hop=${hop},
        bands=${bands},
        subarrays=${subarrays},
    )
  callbacks: []
documentation: |-
  Publishes an estimate PDU for each window that rank_selector marks as due.

  Input 0 is the selector's decisions, and input 1 is sliding_eigen's eigenvectors.

  Antennas: the number of antennas, from 2 to 256.
  Window: samples in each window.
  Hop: samples from one window to the next; None for the window.
  Bands: frequency bands, each counted by itself.
  Subarrays: separate coherent paths by averaging this many subarrays of a uniform linear array.
file_format: 1
