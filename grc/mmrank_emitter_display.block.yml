# Written by grc/generator/generate.py. Change that folder, not this file.
id: mmrank_emitter_display
label: QT GUI Emitter Display
category: '[mmrank]'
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
outputs: []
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
  Shows the spectrum with each emitter marked, a compass rose with a ray for each, and a table.

  Port emitters takes emitter_finder's messages. One colour follows each id. Make it after the QApplication, and place qwidget().

  Title: shown above the spectrum.
  Linger (s): the seconds for which an emitter that fell silent stays in the table, in grey.
  Redraws per Second: the most redraws in a second.
file_format: 1
