# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  pattern:
    label: Pattern
    kind: pattern
    default: '110110'
    leading: true
    on_canvas: true
    cpp: false
    help: >-
      A 1 for each coded bit that is sent and a 0 for each that is removed, such as 110110. Or a
      matrix with a row per output, [[1, 0, 1], [1, 1, 0]], a punctured preset, or the ID of a
      punctured Convolutional Code.
  frame_bits:
    label: Coded Frame Bits
    default: 0
    offered: frame_bits or not length_tag
    cpp: framing.frame_bits = ${frame_bits};
    help: >-
      The pattern restarts with each frame. Frames have this many coded bits before puncturing,
      tail included, or the length that Length Tag gives. With neither, the stream is endless.

blocks:
  puncturer:
    label: Puncturer
    category: 1 Basics
    shape: stream
    inputs: [input_type]
    outputs: [input_type]
    puncture_port: true
    help: >-
      Removes the items at which the pattern is 0. Put it after an encoder of the unpunctured code;
      an encoder of the punctured code needs no Puncturer. The bit of a change of pattern counts
      unpunctured coded bits. A Depuncturer follows the tag that marks the change.
    parameters:
    - pattern
    - input_type: {default: hard, cpp: false}
    - frame_bits
    - length_tag: {on_canvas: length_tag}
    - packed: {applies: input_type == 'hard', help: 'Hard bits come and go eight per byte, MSB first.'}
    callbacks: ['set_puncturing({pattern})']
    cpp:
      headers: [puncturer]
      declare: convcode::Framing framing;
      make: >-
        this->${id} = convcode::puncturer::make(
        ${fields.cpp_puncturing(fields.evaluated('pattern', pattern))},
        convcode::parse_item_type("${input_type}"), framing);

  depuncturer:
    label: Depuncturer
    category: 1 Basics
    shape: stream
    inputs: [input_type]
    outputs: [input_type]
    puncture_port: true
    help: >-
      Puts erasures where a puncturer removed items. Follow it with a decoder of the unpunctured
      code; a decoder of the punctured code needs no Depuncturer. The bit of a change of pattern
      counts unpunctured coded bits.
    parameters:
    - pattern
    - input_type: {cpp: false}
    - frame_bits
    - length_tag: {on_canvas: length_tag}
    - restart_tag
    - packed:
        label: Packed Input
        applies: input_type == 'hard'
        cpp: framing.packed_coded = ${packed};
        help: Hard bits come eight per byte, MSB first. The output is never packed.
    - outputs:
        label: Code Outputs
        default: 0
        advanced: true
        cpp: false
        help: >-
          Removed bits at the very end leave no trace, so the output is restored to a multiple of
          the code's n. 0 takes n from a code or a matrix, and otherwise means 2.
    cpp:
      headers: [puncturer]
      declare: >-
        convcode::Framing framing;<% from gnuradio.convcode._base.blocks import implied_outputs %>
      make: >-
        this->${id} = convcode::depuncturer::make(
        ${fields.cpp_puncturing(fields.evaluated('pattern', pattern))},
        convcode::parse_item_type("${input_type}"), framing,
        ${outputs if outputs() else implied_outputs(fields.evaluated('pattern', pattern))});
