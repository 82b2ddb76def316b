# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_recording_source
label: Array Recording
category: '[mmrank]/Sources'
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
- id: paths
  label: File
  dtype: file_open
  default: ''
- id: more_paths
  label: More Files
  dtype: raw
  default: '[]'
  hide: ${ 'part' if str(more_paths) == str([]) else 'none' }
- id: channels
  label: Antennas
  dtype: int
  default: '4'
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
- id: format
  label: Raw Format
  dtype: string
  default: ''
  category: Advanced
  hide: ${ 'part' if str(format) == str('') else 'none' }
- id: variable
  label: Variable
  dtype: string
  default: ''
  category: Advanced
  hide: ${ 'part' if str(variable) == str('') else 'none' }
- id: iq
  label: Pairs Are I and Q
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  category: Advanced
  hide: ${ 'part' if str(iq) == str(False) else 'none' }
- id: axes
  label: Axes
  dtype: string
  default: ''
  category: Advanced
  hide: ${ 'part' if str(axes) == str('') else 'none' }
inputs: []
outputs:
- label: out
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ channels }
asserts:
- ${ len(paths) > 0 }
- ${ 2 <= channels <= 256 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.recording_source(
        real=${real},
        paths=[${paths}, *${more_paths}],
        channels=${channels},
        repeat=${repeat},
        format=${format} or None,
        variable=${variable} or None,
        iq=${iq},
        axes=${axes} or None,
    )
  callbacks: []
documentation: |-
  Plays a recording, with an output for each channel.

  It reads SigMF, File Meta Sink, .iqf, NumPy, MATLAB, HDF5, WAV, text and raw files. Where the file says them, the rate, the frequency and the time are tagged as rx_rate, rx_freq and rx_time. Each break, and each return to the start, is tagged discontinuity.

  Type: Complex for I and Q, or Float for real samples.
  File: one file, or a list with a file for each channel.
  More Files: the other channels' files, in order.
  Antennas: how many one raw file interleaves. Any other file is checked against it.
  Repeat: whether to start again at the end.
  Raw Format: the type of raw samples, such as "cf32", "ci16" or "cu8".
  Variable: the variable, dataset or column that holds the samples, or one for each channel with commas between.
  Pairs Are I and Q: whether real channels are pairs of I and Q.
  Axes: what each axis of an array is, such as "time,channels,packets".
file_format: 1
