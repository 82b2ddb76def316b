# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_rank_display
label: QT GUI Rank Display
category: '[mmrank]/Displays'
flags:
- python
- need_qt_gui
parameters:
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'part' if str(title) == str('') else 'none' }
- id: history
  label: History (s)
  dtype: real
  default: '20'
  hide: part
- id: max_rate
  label: Redraws per Second
  dtype: real
  default: '15'
  category: Advanced
  hide: ${ 'part' if str(max_rate) == str(15) else 'none' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part
inputs:
- id: estimate
  domain: message
  optional: false
- id: bearings
  domain: message
  optional: true
outputs: []
asserts:
- ${ history > 0 }
- ${ 0.1 <= max_rate <= 120 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.rank_display(
        title=${title},
        history=${history},
        max_rate=${max_rate},
    )
    <% win = 'self._%s_win' % id %>${win} = self.${id}.qwidget()
    ${gui_hint() % win}
  callbacks: []
documentation: |-
  Shows the count, the eigenvalues against their thresholds, the history and the bearings.

  Port estimate takes Rank Estimator's messages, and port bearings (optional) takes Bearing Finder's, which it shows on a compass rose. It redraws from the latest of each. In a script, make it after the QApplication, and place qwidget().

  Title: shown above the count.
  History (s): the seconds of the count that are shown.
  Redraws per Second: an upper limit; lower it to spare a slow computer.
  GUI Hint: its place in the window.
file_format: 1
