# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_sliding_eigen
label: Sliding Eigen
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
- id: bands
  label: Bands
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(bands) == str(1) else 'none' }
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  category: Advanced
  hide: ${ 'part' if str(remove_dc) == str(False) else 'none' }
- id: calibration
  label: Calibration
  dtype: file_open
  default: ''
  hide: ${ 'part' if str(calibration) == str('') else 'none' }
- id: forward_backward
  label: Forward-Backward
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  category: Advanced
  hide: ${ 'part' if str(forward_backward) == str(False) else 'none' }
- id: subarrays
  label: Subarrays
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(subarrays) == str(1) else 'none' }
- id: positions
  label: Positions (wavelengths)
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(positions) == str(None) else 'none' }
inputs:
- label: in
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
outputs:
- label: values
  domain: stream
  dtype: float
  vlen: ${ bands * (num_inputs - subarrays + 1) }
- label: vectors
  domain: stream
  dtype: complex
  vlen: ${ bands * (num_inputs - subarrays + 1)**2 }
  optional: true
- label: covariance
  domain: stream
  dtype: complex
  vlen: ${ bands * (num_inputs - subarrays + 1)**2 }
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ 2 <= window <= 2**26 }
- ${ hop is None or hop == int(hop) >= 1 }
- ${ 1 <= bands <= 4096 }
- ${ 1 <= subarrays < num_inputs }
- ${ positions is None or len(positions) == num_inputs }
- ${ positions is not None or not (forward_backward or subarrays > 1) }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.sliding_eigen(
        real=${real},
        num_inputs=${num_inputs},
        window=${window},
        hop=${hop},
        bands=${bands},
        remove_dc=${remove_dc},
        calibration=${calibration} or None,
        forward_backward=${forward_backward},
        subarrays=${subarrays},
        positions=${positions},
    )
  callbacks: []
documentation: |-
  Sliding covariance R[i,j] = mean(x_i conj(x_j)) of n streams, and its eigendecomposition.

  For each window of samples [k*hop, k*hop + window), output 0 is the eigenvalues, float32[n], descending. Output 1 (optional) is the eigenvectors, complex64[n*n], one after another. Output 2 (optional) is the covariance, complex64[n*n], column-major.

  It takes the options that act before the eigendecomposition: Remove DC, Calibration, Forward-Backward, Subarrays and Positions. Give the same to Rank Selector.

  Type: Complex for I and Q, or Float for real samples.
  Antennas: how many there are, from 2 to 256.
  Window: samples in each window.
  Hop: samples from one window to the next; None for the window.
  Bands: frequency bands, each counted by itself.
  Remove DC: subtract each window's mean from each channel.
  Calibration: a calibration, as gr-mmrank calibrate writes it.
  Forward-Backward: separate coherent paths by averaging with the array's mirror image.
  Subarrays: separate coherent paths by averaging this many subarrays of a uniform linear array.
  Positions (wavelengths): each element's (x, y) in wavelengths, which both averagings need.
file_format: 1
