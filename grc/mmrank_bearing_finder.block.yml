# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_bearing_finder
label: Bearing Finder
category: '[mmrank]/Locate'
flags:
- python
parameters:
- id: shape
  label: ${ f'Array (spacing {spacing:.4g} m)' if shape == 'linear' else f'Array (radius {radius:.4g} m)' if shape in ('circular', 'clockwise') else 'Array' }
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
  - Clockwise (KrakenSDR)
  - Listed
- id: num_inputs
  label: Antennas
  dtype: int
  default: '4'
- id: spacing
  label: Spacing (metres)
  dtype: real
  default: '0.15'
  hide: ${ 'part' if shape == 'linear' else 'all' }
- id: radius
  label: Radius (metres)
  dtype: real
  default: '0.1'
  hide: ${ 'part' if shape in ('circular', 'clockwise') else 'all' }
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
- id: cmd
  domain: message
  optional: true
outputs:
- id: bearings
  domain: message
  optional: true
- id: spectrum
  domain: message
  optional: true
- id: angle
  domain: message
  optional: true
- id: strongest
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

  Ports bearings and spectrum give PDUs that carry the estimate's dictionary. They add bearings, in ascending degrees anticlockwise from +x, and in the same order each one's bearing_snr_db, fit from 0 to 1, uncertainty, echo, elevation and, with a heading, compass. read_sources unpacks them. Their data are the bearings, and MUSIC's spectrum in dB at each degree from -180 to 179.

  Two more ports give the strongest source's compass, or without a heading its bearing: angle for a QT GUI Compass, and strongest for PDU to Tagged Stream and a Number Sink. Port cmd takes a heading. The antennas' coupling is learnt if the estimator's receiver is "auto".

  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Antennas: how many there are, from 2 to 256.
  Spacing (metres): from each antenna of a line to the next.
  Radius (metres): from the centre of a circle to each antenna.
  Positions (metres): each antenna's (x, y), for a listed array.
  Frequency (Hz): the radio frequency, which turns the array's size into wavelengths.
  Method: music suits any array; root_music and esprit need a uniform line.
  Heading (degrees): the compass direction of +x, which adds compass bearings; None if it is unknown.
  Follow Frequency: take it from the radio's tags. Choose No behind a converter.
  Max Backlog: estimates are dropped, oldest first, while more than this many are waiting.
file_format: 1
