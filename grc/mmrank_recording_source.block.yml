# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_recording_source
label: Array Recording
category: '[mmrank]'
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
  label: MATLAB Variable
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
    )
  callbacks: []
documentation: |-
  Plays SigMF, .iqf, .npy, .mat, WAV or raw files, with an output for each channel.

  paths is one file, or a list with a file for each channel. Raw files may need format, such as "ci16", and channels. variable picks one in a .mat file, and iq pairs real channels as I and Q. channels and real, if given, are checked against the recording.

  Where the file says them, the rate and the frequency are tagged as rx_rate and rx_freq. Each break, and each return to the start, is tagged discontinuity.

  More Files: the other channels' files, in order.
file_format: 1
