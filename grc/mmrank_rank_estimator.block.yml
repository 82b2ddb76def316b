# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_rank_estimator
label: Rank Estimator
category: '[mmrank]/Count'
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
- id: passthrough
  label: Pass Through
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: part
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
- id: receiver
  label: Receiver
  dtype: string
  default: auto
  options:
  - auto
  - ideal
  - sdr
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
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
- id: cmd
  domain: message
  optional: true
outputs:
- label: rank
  domain: stream
  dtype: float
  optional: true
- label: out
  domain: stream
  dtype: ${ real.port }
  multiplicity: ${ num_inputs }
  optional: true
  hide: ${ not passthrough }
- id: estimate
  domain: message
  optional: true
asserts:
- ${ 2 <= num_inputs <= 256 }
- ${ 2 <= window <= 2**26 }
- ${ hop is None or hop == int(hop) >= 1 }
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
- ${ 1 <= subarrays < num_inputs }
- ${ positions is None or len(positions) == num_inputs }
- ${ publish_every is None or publish_every >= 0 }
- ${ positions is not None or not (forward_backward or subarrays > 1) }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.rank_estimator(
        real=${real},
        num_inputs=${num_inputs},
        window=${window},
        hop=${hop},
        passthrough=${passthrough},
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
        forward_backward=${forward_backward},
        subarrays=${subarrays},
        positions=${positions},
        publish_every=${publish_every},
        follow_tags=${follow_tags},
    )
  callbacks:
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
  - set_forward_backward(${forward_backward})
  - set_positions(${positions})
  - set_publish_every(${publish_every})
  - set_follow_tags(${follow_tags})
documentation: |-
  Counts the signals in n streams, and finds their subspace.

  Output 0 is the rank, float32, one per window, or -1 for no decision. Port estimate gives PDUs, and port cmd takes a dictionary of options. Any output may stay unconnected.

  Type: Complex for I and Q, or Float for real samples.
  Antennas: how many there are, from 2 to 256.
  Window: samples in each window.
  Hop: samples from one window to the next; None for the window.
  Pass Through: adds outputs 1 to n: the inputs, unchanged and tagged.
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
  Forward-Backward: separate coherent paths by averaging with the array's mirror image.
  Subarrays: separate coherent paths by averaging this many subarrays of a uniform linear array.
  Positions (wavelengths): each element's (x, y) in wavelengths, which both averagings need.
  Publish Every: windows between tags and messages while the count stands; 0 for none, None for about one per window length.
  Follow Tags: take the estimates' frequency and time from the tags rx_rate and rx_freq. Choose No behind a filter that decimates or shifts, because GNU Radio's filters leave those tags as they were.
file_format: 1
