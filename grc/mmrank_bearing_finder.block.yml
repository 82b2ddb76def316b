# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_bearing_finder
label: Bearing Finder
category: '[mmrank]'
flags:
- python
parameters:
- id: shape
  label: Array
  dtype: enum
  default: linear
  options:
  - linear
  - circular
  - clockwise
  - listed
  option_labels:
  - Linear
  - Circular
  - Circular, clockwise (KrakenSDR)
  - Listed
- id: num_inputs
  label: Antennas
  dtype: int
  default: '4'
- id: spacing
  label: Spacing (metres)
  dtype: real
  default: '0.15'
  hide: ${ 'none' if shape == 'linear' else 'all' }
- id: radius
  label: Radius (metres)
  dtype: real
  default: '0.1'
  hide: ${ 'none' if shape in ('circular', 'clockwise') else 'all' }
- id: places
  label: Positions (metres)
  dtype: raw
  default: '[(0, 0), (0.15, 0), (0.15, 0.15), (0, 0.15)]'
  hide: ${ 'none' if shape == 'listed' else 'all' }
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: 1e9
- id: method
  label: Method
  dtype: string
  default: music
  options:
  - music
  - root_music
  - esprit
- id: heading
  label: Heading (degrees)
  dtype: raw
  default: None
  hide: ${ 'part' if str(heading) == str(None) else 'none' }
- id: follow_frequency
  label: Follow Frequency
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  category: Advanced
  hide: ${ 'part' if str(follow_frequency) == str(True) else 'none' }
- id: max_backlog
  label: Max Backlog
  dtype: int
  default: '8192'
  category: Advanced
  hide: ${ 'part' if str(max_backlog) == str(8192) else 'none' }
inputs:
- id: estimate
  domain: message
  optional: false
outputs:
- id: bearings
  domain: message
  optional: true
- id: spectrum
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ spacing > 0 }
- ${ radius > 0 }
- ${ shape != 'listed' or len(places) == num_inputs }
- ${ frequency > 0 }
- ${ method in ['music', 'root_music', 'esprit'] }
- ${ max_backlog >= 0 }
- ${ method == 'music' or shape in ('linear', 'listed') }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.bearing_finder(
        positions=\
    % if shape == 'linear':
    mmrank.linear_array(${num_inputs}, ${spacing})\
    % elif shape == 'circular':
    mmrank.circular_array(${num_inputs}, ${radius})\
    % elif shape == 'clockwise':
    mmrank.circular_array(${num_inputs}, ${radius}, clockwise=True)\
    % elif shape == 'listed':
    ${places}\
    % endif
    ,
        frequency=${frequency},
        method=${method},
        heading=${heading},
        follow_frequency=${follow_frequency},
        max_backlog=${max_backlog},
    )
  callbacks:
  - set_frequency(${frequency})
  - set_method(${method})
  - set_heading(${heading})
documentation: |-
  Gives as many bearings as each estimate message has signals.

  Both output PDUs carry the estimate's dictionary. They add bearings, in ascending degrees anticlockwise from +x, and in the same order each one's bearing_snr_db, its fit from 0 to 1 and, with a heading, its compass. Port bearings has the bearings as its data. Port spectrum has MUSIC's spectrum in dB, at each degree from -180 to 179.

  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Positions (metres): each antenna's (x, y).
  Frequency (Hz): in Hz. An estimate that carries its own, as a radio's does, overrides it.
  Method: root_music and esprit need a uniform line.
  Heading (degrees): the compass direction of +x, or None.
  Follow Frequency: that of the radio's tags.
  Max Backlog: estimates are dropped, oldest first, while more than this many are waiting.
file_format: 1
