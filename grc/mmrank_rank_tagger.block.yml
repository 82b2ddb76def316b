# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_rank_tagger
label: Rank Tagger
category: '[mmrank]/Stages'
flags:
- python
parameters:
- id: real
  label: Type
  dtype: enum
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - Complex
  - Float
  option_attributes:
    port:
    - complex
    - float
  hide: part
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
- id: subarrays
  label: Subarrays
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(subarrays) == str(1) else 'none' }
inputs:
- label: in
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
- label: decision
  domain: stream
  dtype: float
  vlen: ${ (5 + 2 * (num_inputs - subarrays + 1)) }
- label: vectors
  domain: stream
  dtype: complex
  vlen: ${ (num_inputs - subarrays + 1)**2 }
outputs:
- label: out
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ 2 <= window <= 2**26 }
- ${ hop is None or hop == int(hop) >= 1 }
- ${ 1 <= subarrays < num_inputs }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.rank_tagger(
        real=${real},
        num_inputs=${num_inputs},
        window=${window},
        hop=${hop},
        subarrays=${subarrays},
    )
  callbacks: []
documentation: |-
  Passes n streams unchanged, with tags on the last sample of each window that is due.

  Input n is Rank Selector's decisions, and input n + 1 is Sliding Eigen's eigenvectors. The tags are rank (long), subspace (c32vector) and noise_power (double). A held count keeps the subspace that it had.

  Type: Complex for I and Q, or Float for real samples.
  Antennas: how many there are, from 2 to 256.
  Window: samples in each window.
  Hop: samples from one window to the next; None for the window.
  Subarrays: separate coherent paths by averaging this many subarrays of a uniform linear array.
file_format: 1
