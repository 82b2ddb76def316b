# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_emitter_finder
label: Emitter Finder
category: '[mmrank]/Locate'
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
- id: shape
  label: ${ f'Array (spacing {spacing:.4g} m)' if shape == 'linear' else f'Array (radius {radius:.4g} m)' if shape in ('circular', 'clockwise') else 'Array' }
  dtype: enum
  default: linear
  options:
  - linear
  - circular
  - clockwise
  - listed
  - unknown
  option_labels:
  - Linear
  - Circular
  - Clockwise (KrakenSDR)
  - Listed
  - Unknown (no bearings)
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
- id: window
  label: Window
  dtype: int
  default: '131072'
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: 2.4e6
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: 1e9
- id: span
  label: Span (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if str(span) == str(None) else 'none' }
- id: heading
  label: Heading (degrees)
  dtype: raw
  default: None
  hide: ${ 'part' if str(heading) == str(None) else 'none' }
- id: resolution
  label: Resolution (Hz)
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(resolution) == str(None) else 'none' }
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
- id: rule
  label: Rule
  dtype: string
  default: minimax
  options:
  - minimax
  - paper
  - kn
  - mdl
  - aic
  category: Advanced
  hide: ${ 'part' if str(rule) == str('minimax') else 'none' }
- id: receiver
  label: Receiver
  dtype: string
  default: auto
  options:
  - auto
  - ideal
  - sdr
  category: Advanced
  hide: ${ 'part' if str(receiver) == str('auto') else 'none' }
- id: noise_tolerance_db
  label: Noise Tolerance (dB)
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(noise_tolerance_db) == str(None) else 'none' }
- id: dynamic_range_db
  label: Dynamic Range (dB)
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(dynamic_range_db) == str(None) else 'none' }
- id: min_snr_db
  label: Weakest SNR (dB)
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(min_snr_db) == str(None) else 'none' }
- id: inclusion_cost
  label: Inclusion Cost
  dtype: real
  default: '1.0'
  category: Advanced
  hide: ${ 'part' if str(inclusion_cost) == str(1.0) else 'none' }
- id: exclusion_costs
  label: Exclusion Costs
  dtype: raw
  default: '1.0'
  category: Advanced
  hide: ${ 'part' if str(exclusion_costs) == str(1.0) else 'none' }
- id: max_rank
  label: Max Rank
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(max_rank) == str(None) else 'none' }
- id: false_alarm
  label: False Alarm
  dtype: real
  default: '0.005'
  category: Advanced
  hide: ${ 'part' if str(false_alarm) == str(0.005) else 'none' }
- id: noise_power
  label: Noise Power
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(noise_power) == str(None) else 'none' }
- id: hold
  label: Hold
  dtype: int
  default: '1'
  category: Advanced
  hide: ${ 'part' if str(hold) == str(1) else 'none' }
- id: calibration
  label: Calibration
  dtype: file_open
  default: ''
  hide: ${ 'part' if str(calibration) == str('') else 'none' }
  category: Advanced
inputs:
- label: in
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
- id: cmd
  domain: message
  optional: true
outputs:
- id: emitters
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ spacing > 0 }
- ${ radius > 0 }
- ${ shape != 'listed' or len(places) == num_inputs }
- ${ 256 <= window <= 2**26 }
- ${ sample_rate > 0 }
- ${ frequency >= 0 }
- ${ span is None or span[0] < span[1] }
- ${ resolution is None or resolution > 0 }
- ${ rule in ['minimax', 'paper', 'kn', 'mdl', 'aic'] }
- ${ receiver in ['auto', 'ideal', 'sdr'] }
- ${ noise_tolerance_db is None or 0 <= noise_tolerance_db <= 100 }
- ${ dynamic_range_db is None or dynamic_range_db > 0 }
- ${ min_snr_db is None or -100 <= min_snr_db <= 100 }
- ${ 0 < inclusion_cost }
- ${ (min(exclusion_costs) if hasattr(exclusion_costs, '__len__') else exclusion_costs) >= 0 }
- ${ max_rank is None or 0 <= max_rank <= 256 }
- ${ 0 < false_alarm <= 0.999 }
- ${ noise_power is None or 0 < noise_power <= 1e+38 }
- ${ 1 <= hold }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.emitter_finder(
        positions=\
    % if shape == 'linear':
    mmrank.linear_array(${num_inputs}, ${spacing})\
    % elif shape == 'circular':
    mmrank.circular_array(${num_inputs}, ${radius})\
    % elif shape == 'clockwise':
    mmrank.circular_array(${num_inputs}, ${radius}, clockwise=True)\
    % elif shape == 'listed':
    ${places}\
    % elif shape == 'unknown':
    None\
    % endif
    ,
        metres=True,
        real=${real},
        num_inputs=${num_inputs},
        window=${window},
        sample_rate=${sample_rate},
        frequency=${frequency},
        span=${span},
        heading=${heading},
        resolution=${resolution},
        follow_tags=${follow_tags},
        rule=${rule},
        receiver=${receiver},
        noise_tolerance_db=${noise_tolerance_db},
        dynamic_range_db=${dynamic_range_db},
        min_snr_db=${min_snr_db},
        inclusion_cost=${inclusion_cost},
        exclusion_costs=${exclusion_costs},
        max_rank=${max_rank},
        false_alarm=${false_alarm},
        noise_power=${noise_power},
        hold=${hold},
        calibration=${calibration} or None,
    )
  callbacks:
  - set_sample_rate(${sample_rate})
  - set_frequency(${frequency})
  - set_span(${span})
  - set_heading(${heading})
  - set_resolution(${resolution})
  - set_follow_tags(${follow_tags})
  - set_rule(${rule})
  - set_receiver(${receiver})
  - set_noise_tolerance_db(${noise_tolerance_db})
  - set_dynamic_range_db(${dynamic_range_db})
  - set_min_snr_db(${min_snr_db})
  - set_inclusion_cost(${inclusion_cost})
  - set_exclusion_costs(${exclusion_costs})
  - set_max_rank(${max_rank})
  - set_false_alarm(${false_alarm})
  - set_noise_power(${noise_power})
  - set_hold(${hold})
  - set_calibration(${calibration} or None)
documentation: |-
  Lists every emitter in the band, with its frequency, bandwidth, SNR and bearing.

  Port emitters gives a PDU for each window, which read_emitters unpacks. Port cmd takes a dictionary of arguments and options to change, and the commands calibrate and learn_noise. A retune starts afresh.

  Type: Complex for I and Q, or Float for real samples.
  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Antennas: how many there are, from 2 to 256.
  Spacing (metres): from each antenna of a line to the next.
  Radius (metres): from the centre of a circle to each antenna.
  Positions (metres): each antenna's (x, y), for a listed array.
  Window: the samples in each window. Windows do not overlap.
  Sample Rate (Hz): that of the inputs.
  Frequency (Hz): the middle of the band, to which the receiver is tuned.
  Span (Hz): the lowest and the highest frequency to report, as a pair; None for all.
  Heading (degrees): the compass direction of +x, which adds compass bearings; None if it is unknown.
  Resolution (Hz): the finest step in frequency; None lets it follow from the window.
  Follow Tags: take the sample rate and the frequency from the tags rx_rate and rx_freq. Choose No behind a filter that decimates or shifts, because GNU Radio's filters leave those tags as they were.
  Rule: how eigenvalues become a count.
  Receiver: 'auto' learns the receiver's faults from the samples, and is the default for the rule 'minimax'. 'ideal' assumes even, white noise. 'sdr' allows a fixed 2 dB of noise tolerance and 18 dB of dynamic range.
  Noise Tolerance (dB): how uneven the noise floor may be, in dB; by default the receiver's.
  Dynamic Range (dB): an emitter more dB than this below another, on its frequency and at the same time, is leakage; by default the receiver's.
  Weakest SNR (dB): weaker emitters are not listed, in dB per element within their own bandwidth.
  Inclusion Cost: the cost of counting one too many.
  Exclusion Costs: the cost of missing a signal: one number, or one for each input.
  Max Rank: the most emitters that can share a frequency at one time.
  False Alarm: the share of windows in which noise alone may give a report.
  Noise Power: the least that the noise's mean square is taken to be.
  Hold: windows in which an emitter must be heard before it is listed.
  Calibration: a calibration, as gr-mmrank calibrate writes it.
file_format: 1
