# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_array_source
label: Simulated Array
category: '[mmrank]/Sources'
flags:
- python
- throttle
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
- id: emitters
  label: Emitters
  dtype: raw
  default: '[dict(bearing=20, snr_db=10)]'
  hide: part
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: raw
  default: 100e3
- id: length
  label: Length
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(length) == str(None) else 'none' }
- id: period
  label: Period
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(period) == str(None) else 'none' }
- id: noise_power
  label: Noise Power
  dtype: real
  default: '1.0'
  category: Advanced
  hide: ${ 'part' if str(noise_power) == str(1.0) else 'none' }
- id: imperfect
  label: Imperfect Receiver
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if str(imperfect) == str(False) else 'none' }
- id: coupled
  label: Coupled Antennas
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if str(coupled) == str(False) else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  category: Advanced
  hide: ${ 'part' if str(seed) == str(0) else 'none' }
inputs: []
outputs:
- label: out
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
- label: truth
  domain: stream
  dtype: float
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ spacing > 0 }
- ${ radius > 0 }
- ${ shape != 'listed' or len(places) == num_inputs }
- ${ frequency > 0 }
- ${ len(emitters) >= 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ length is None or length >= 0 }
- ${ period is None or period >= 1 }
- ${ noise_power > 0 }
- ${ seed >= 0 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.array_source(
        positions=mmrank.in_wavelengths(\
    % if shape == 'linear':
    mmrank.linear_array(${num_inputs}, ${spacing})\
    % elif shape == 'circular':
    mmrank.circular_array(${num_inputs}, ${radius})\
    % elif shape == 'clockwise':
    mmrank.circular_array(${num_inputs}, ${radius}, clockwise=True)\
    % elif shape == 'listed':
    ${places}\
    % endif
    , ${frequency}),
        real=${real},
        emitters=${emitters},
        sample_rate=${sample_rate},
        length=${length},
        period=${period},
        noise_power=${noise_power},
        imperfect=${imperfect},
        coupled=${coupled},
        seed=${seed},
    )
  callbacks:
  - set_emitters(${emitters})
  - set_noise_power(${noise_power})
documentation: |-
  A simulated array: emitters in independent, seeded white noise.

  Outputs 0 to n - 1 are the elements. Output n (optional) is the true rank at each sample, float32.

  Type: Complex for I and Q, or Float for real samples.
  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Antennas: how many there are, from 2 to 256.
  Spacing (metres): from each antenna of a line to the next.
  Radius (metres): from the centre of a circle to each antenna.
  Positions (metres): each antenna's (x, y), for a listed array.
  Frequency (Hz): the radio frequency, which turns the array's size into wavelengths.
  Emitters: each has bearing (degrees) and snr_db, and may have start and stop (samples), drift (degrees per sample), waveform ('gaussian', 'qpsk', 'tone', 'fm', 'melody' or 'siren'), frequency and bandwidth (cycles per sample), keying (samples on, samples off), hops (what each burst in turn adds to the frequency), and echo (its bearing, and its level in dB).
  Sample Rate (Hz): the samples are paced and tagged by it; None for as fast as possible.
  Length: the streams end after so many samples.
  Period: the emitters' schedule starts again after so many samples.
  Noise Power: the noise's mean square in each channel.
  Imperfect Receiver: add uneven gains, a filter, slight delays, an I/Q image and DC.
  Coupled Antennas: the antennas are half-wave dipoles that couple to each other, and not ideal.
  Seed: the same seed gives the same samples.
file_format: 1
