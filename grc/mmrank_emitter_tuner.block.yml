# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_emitter_tuner
label: Emitter Tuner
category: '[mmrank]/Listen and Filter'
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
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: 2.4e6
- id: centre_frequency
  label: Centre Frequency (Hz)
  dtype: real
  default: 1e9
- id: output_rate
  label: Output Rate (Hz)
  dtype: real
  default: 48e3
- id: frequency
  label: Frequency (Hz)
  dtype: raw
  default: None
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if str(bandwidth) == str(None) else 'none' }
- id: bearing
  label: Bearing (degrees)
  dtype: raw
  default: None
  hide: ${ 'part' if str(bearing) == str(None) else 'none' }
- id: emitter_id
  label: Emitter Id
  dtype: raw
  default: None
  hide: ${ 'part' if str(emitter_id) == str(None) else 'none' }
- id: window
  label: Window
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(window) == str(None) else 'none' }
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
- id: publish_every
  label: Publish Every
  dtype: raw
  default: None
  category: Advanced
  hide: ${ 'part' if str(publish_every) == str(None) else 'none' }
inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ num_inputs }
- id: cmd
  domain: message
  optional: true
- id: emitters
  domain: message
  optional: true
outputs:
- label: out
  domain: stream
  dtype: complex
- id: estimate
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ spacing > 0 }
- ${ radius > 0 }
- ${ shape != 'listed' or len(places) == num_inputs }
- ${ sample_rate > 0 }
- ${ centre_frequency >= 0 }
- ${ output_rate > 0 }
- ${ frequency is None or abs(frequency) < 1e12 }
- ${ bandwidth is None or bandwidth > 0 }
- ${ bearing is None or abs(bearing) < 1e6 }
- ${ emitter_id is None or emitter_id >= 0 }
- ${ window is None or window >= 2 }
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
- ${ publish_every is None or publish_every >= 0 }
- ${ bearing is None or shape != 'unknown' }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.emitter_tuner(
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
        num_inputs=${num_inputs},
        sample_rate=${sample_rate},
        centre_frequency=${centre_frequency},
        output_rate=${output_rate},
        frequency=${frequency},
        bandwidth=${bandwidth},
        bearing=${bearing},
        id=${emitter_id},
        window=${window},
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
        publish_every=${publish_every},
    )
  callbacks:
  - set_sample_rate(${sample_rate})
  - set_centre_frequency(${centre_frequency})
  - set_frequency(${frequency})
  - set_bandwidth(${bandwidth})
  - set_bearing(${bearing})
  - set_id(${emitter_id})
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
  - set_publish_every(${publish_every})
documentation: |-
  Gives one emitter at baseband, ready for a demodulator.

  It takes one channel from every antenna, separates the signals in that, and gives the chosen one, or zeros while it is off. Without bearing or Emitter Id that is the strongest, which then stays while it lasts. The output has the tags of Beamformer, and its own rx_rate, rx_freq and rx_time.

  Port cmd takes a dictionary of arguments and options to change, such as a click in QT GUI Emitter Display sends. Port emitters takes the messages of Emitter Finder. Port estimate gives the channel's count.

  Array: a line lies along +y, so 0 degrees is broadside; a circle starts on +x.
  Antennas: how many there are, from 2 to 256.
  Spacing (metres): from each antenna of a line to the next.
  Radius (metres): from the centre of a circle to each antenna.
  Positions (metres): each antenna's (x, y), for a listed array.
  Sample Rate (Hz): that of the inputs.
  Centre Frequency (Hz): to which the receiver is tuned. At 0, Frequency is an offset.
  Output Rate (Hz): it need not divide the sample rate.
  Frequency (Hz): the emitter's; None for the centre frequency.
  Bandwidth (Hz): the channel's; None for the widest that the output rate allows, or what a followed emitter needs.
  Bearing (degrees): chooses among emitters on one frequency; None for the strongest.
  Emitter Id: an emitter in Emitter Finder's messages, to follow in frequency and direction.
  Window: output samples in each window; None for about 40 ms.
  Follow Tags: take the sample rate and the centre frequency from the tags rx_rate and rx_freq. Choose No behind a filter that decimates or shifts, because GNU Radio's filters leave those tags as they were.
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
  Calibration: a calibration, as gr-mmrank calibrate writes it.
  Publish Every: windows between tags and messages while the count stands; 0 for none, None for about one per window length.
file_format: 1
