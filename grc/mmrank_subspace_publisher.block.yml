# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_subspace_publisher
label: Subspace Publisher
category: '[mmrank]/Stages'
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
- id: follow_tags
  label: Follow Tags
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  category: Advanced
  hide: ${ 'part' if str(follow_tags) == str(True) else 'none' }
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
        follow_tags=${follow_tags},
    )
  callbacks: []
documentation: |-
  Publishes an estimate PDU for each window that Rank Selector marks as due.

  Input 0 is the selector's decisions, and input 1 is Sliding Eigen's eigenvectors.

  Antennas: how many there are, from 2 to 256.
  Window: samples in each window.
  Hop: samples from one window to the next; None for the window.
  Bands: frequency bands, each counted by itself.
  Subarrays: separate coherent paths by averaging this many subarrays of a uniform linear array.
  Follow Tags: take the estimates' frequency and time from the tags rx_rate and rx_freq. Choose No behind a filter that decimates or shifts, because GNU Radio's filters leave those tags as they were.
file_format: 1
