# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_beamformer
label: Beamformer
category: '[mmrank]/Listen and Filter'
flags:
- python
parameters:
- id: shape
  label: ${ f'Array (spacing {spacing:.4g} m)' if shape == 'linear' else f'Array (radius {radius:.4g} m)' if shape in ('circular', 'clockwise') else 'Array' }
  dtype: enum
  default: unknown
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
  - Unknown (separate blindly)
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
  hide: ${ 'none' if shape != 'unknown' else 'all' }
- id: window
  label: Window
  dtype: int
  default: '4096'
- id: num_outputs
  label: Outputs
  dtype: int
  default: '1'
- id: bearing
  label: Bearing (degrees)
  dtype: raw
  default: None
  hide: ${ 'part' if str(bearing) == str(None) else 'none' }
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
- id: bandwidth
  label: Bandwidth
  dtype: real
  default: '1.0'
  category: Advanced
  hide: ${ 'part' if str(bandwidth) == str(1.0) else 'none' }
- id: calibration
  label: Calibration
  dtype: file_open
  default: ''
  hide: ${ 'part' if str(calibration) == str('') else 'none' }
  category: Advanced
- id: publish_every
  label: Publish Every
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(publish_every) == str(None) else 'none' }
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
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ num_inputs }
- id: cmd
  domain: message
  optional: true
outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ num_outputs }
  optional: true
- id: estimate
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ spacing > 0 }
- ${ radius > 0 }
- ${ shape != 'listed' or len(places) == num_inputs }
- ${ frequency > 0 }
- ${ 2 <= window <= 2**26 }
- ${ 1 <= num_outputs <= num_inputs }
- ${ bearing is None or abs(bearing) < 1e6 }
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
- ${ 0 < bandwidth <= 1 }
- ${ publish_every is None or publish_every >= 0 }
- ${ bearing is None or shape != 'unknown' }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.beamformer(
        positions=\
    % if shape == 'linear':
    mmrank.in_wavelengths(mmrank.linear_array(${num_inputs}, ${spacing}), ${frequency})\
    % elif shape == 'circular':
    mmrank.in_wavelengths(mmrank.circular_array(${num_inputs}, ${radius}), ${frequency})\
    % elif shape == 'clockwise':
    mmrank.in_wavelengths(mmrank.circular_array(${num_inputs}, ${radius}, clockwise=True), ${frequency})\
    % elif shape == 'listed':
    mmrank.in_wavelengths(${places}, ${frequency})\
    % elif shape == 'unknown':
    None\
    % endif
    ,
        num_inputs=${num_inputs},
        window=${window},
        num_outputs=${num_outputs},
        bearing=${bearing},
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
        remove_dc=${remove_dc},
        bandwidth=${bandwidth},
        calibration=${calibration} or None,
        publish_every=${publish_every},
        follow_tags=${follow_tags},
    )
  callbacks:
  - set_bearing(${bearing})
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
  - set_remove_dc(${remove_dc})
  - set_bandwidth(${bandwidth})
  - set_calibration(${calibration} or None)
  - set_publish_every(${publish_every})
  - set_follow_tags(${follow_tags})
documentation: |-
  Separates the signals in n streams, and gives each its own output.

  An output is its signal as a mean antenna hears it, with the others nulled and less noise. A signal keeps its output, gain and phase while it lasts, and an output with no signal is zeros. Sample k of an output is sample k of the inputs, and comes once its window has ended.

  The tags signal_start and signal_end give each signal's number, and mixed says whether it cannot be told from another. The message ports are those of Rank Estimator, and cmd also takes bearing.

  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Antennas: how many there are, from 2 to 256.
  Spacing (metres): from each antenna of a line to the next.
  Radius (metres): from the centre of a circle to each antenna.
  Positions (metres): each antenna's (x, y), for a listed array.
  Frequency (Hz): the radio frequency, which turns the array's size into wavelengths.
  Window: samples in each window. Signals are counted and separated in each.
  Outputs: at most one for each antenna. A signal that finds none free is still nulled.
  Bearing (degrees): output 0 is the signal nearest to it, or a plain beam there if none is near; None to take the signals as they come.
  Rule: how eigenvalues become a count.
  Receiver: 'auto' learns the receiver's faults from the samples, and is the default for the rule 'minimax'. 'ideal' assumes even, white noise. 'sdr' allows a fixed 2 dB of noise tolerance and 18 dB of dynamic range.
  Noise Tolerance (dB): how uneven the noise floor may be, in dB; by default the receiver's.
  Dynamic Range (dB): eigenvalues more dB than this below the largest are leakage; by default the receiver's.
  Weakest SNR (dB): the weakest signal that matters, in dB per element; by default the weakest that can be found.
  Inclusion Cost: the cost of counting one too many.
  Exclusion Costs: the cost of missing a signal: one number, or one for each input.
  Max Rank: the most signals that there can be.
  False Alarm: the false-alarm rate of the rule 'kn'.
  Noise Power: the noise's mean square in each channel, if it is known; by default it is estimated.
  Hold: windows that a new count must last to be reported.
  Remove DC: subtract each window's mean from each channel.
  Bandwidth: the share of the sample rate that the noise fills.
  Calibration: a calibration, as gr-mmrank calibrate writes it.
  Publish Every: windows between tags and messages while the count stands; 0 for none, None for about one per window length.
  Follow Tags: take the estimates' frequency and time from the tags rx_rate and rx_freq. Choose No behind a filter that decimates or shifts, because GNU Radio's filters leave those tags as they were.
file_format: 1
