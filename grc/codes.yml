# SPDX-License-Identifier: GPL-3.0-or-later
blocks:
  code:
    label: Convolutional Code
    category: 1 Basics
    shape: variable
    help: >-
      A convolutional code. Give this block's ID to the encoder and the decoder, so that both ends
      of a link share one description.
    parameters:
    - source:
        label: Defined By
        kind: choice
        default: preset
        choices: {preset: Preset, generators: Generators, fsm: FSM file}
        on_canvas: false
    - preset:
        label: Preset
        kind: text
        default: ccsds
        presets: presets.cc
        first: [k3-1/2, k7-1/2, ccsds, dvb-1/2, dvb-2/3, dvb-3/4, 802.11-1/2, gsm, lte]
        applies: source == 'preset'
        on_canvas: true
        help: >-
          The code of a standard. The presets named k3-1/2 to k9-1/3 have the largest free
          distance for their constraint length and rate.
    - constraint_length:
        label: Constraint Length
        default: 7
        applies: source == 'generators'
        on_canvas: true
        help: K, the bits of the shift register with the newest input. One for each input.
    - generators:
        label: Generators (octal)
        kind: octal
        default: 171, 133
        applies: source == 'generators'
        on_canvas: true
        help: >-
          Their highest bit taps the newest input, as in textbooks and MATLAB. gr-fec's 79 is 171
          here, and its 109 is 133. With several inputs, give a row for each, such as
          [23, 35, 0], [0, 5, 13] for the constraint lengths 5, 4.
    - feedback:
        label: Feedback (octal)
        kind: octal
        applies: source == 'generators'
        help: >-
          Makes the code recursive; one polynomial per input. A generator equal to it is a
          systematic output.
    - invert:
        label: Invert
        default: None
        applies: source == 'generators'
        help: A 0 or 1 per output, such as 0, 1.
    - fsm_file:
        label: FSM File
        kind: file_open
        applies: source == 'fsm'
        on_canvas: true
        help: Any state machine in gr-trellis's format.
    - puncture
    make:
    - [source == 'preset', 'convcode.preset({preset})']
    - [source == 'fsm', 'convcode.Code.from_fsm({fsm_file})']
    - - source == 'generators'
      - convcode.Code({constraint_length}, {generators}, feedback={feedback}, invert={invert})
    - ["puncture not in ('', 'None')", '.punctured({puncture})']
    cpp:
      headers: [code]
      # GRC has no field for the C++ type of a variable.
      declarations: <% id._param.parent_block.vtype = 'convcode::Code' %>
      make: |-
        <% from gnuradio.convcode._grc import cpp_code %>\
        ${id} = ${cpp_code(id._param.parent_flowgraph.namespace[str(id)])};
