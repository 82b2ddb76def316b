# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_emitter_display
label: QT GUI Emitter Display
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
- id: linger
  label: Linger (s)
  dtype: real
  default: '5'
  hide: part
- id: max_rate
  label: Redraws per Second
  dtype: real
  default: '10'
  category: Advanced
  hide: ${ 'part' if str(max_rate) == str(10) else 'none' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  default: ''
  hide: part
inputs:
- id: emitters
  domain: message
  optional: false
outputs:
- id: selected
  domain: message
  optional: true
asserts:
- ${ linger >= 0 }
- ${ 0.1 <= max_rate <= 120 }
templates:
  imports: from gnuradio import mmrank
  make: |-
    mmrank.emitter_display(
        title=${title},
        linger=${linger},
        max_rate=${max_rate},
    )
    <% win = 'self._%s_win' % id %>${win} = self.${id}.qwidget()
    ${gui_hint() % win}
  callbacks: []
documentation: |-
  Shows each emitter in the spectrum, a waterfall, a compass rose and a table.

  Port emitters takes Emitter Finder's messages. One colour follows each id. A click on an emitter sends its id, frequency, bandwidth and bearing from port selected, for Emitter Tuner's cmd. In a script, make it after the QApplication, and place qwidget().

  Title: shown above the spectrum.
  Linger (s): the seconds for which an emitter that fell silent stays in the table, in grey.
  Redraws per Second: an upper limit; lower it to spare a slow computer.
  GUI Hint: its place in the window.
file_format: 1
