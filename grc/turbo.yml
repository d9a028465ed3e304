# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  code:
    label: Code
    kind: code
    default: code
    leading: true
    on_canvas: true
    help: The ID of a Turbo Code block.
  length_tag:
    label: Length Tag
    kind: text
    help: >-
      If set, frames are marked by this tag, and one of the wrong length is dropped with a warning.
      Otherwise the stream is cut into frames of the code's length.
  iterations:
    label: Iterations
    default: 6
    on_canvas: true
    help: The most iterations that a frame gets.
  early_stop:
    label: Stop Early
    kind: flag
    default: true
    advanced: true
    help: Ends a frame's decoding as soon as both constituent decoders agree.
  extrinsic_scale:
    label: Extrinsic Scale
    default: None
    advanced: true
    help: >-
      The weight, up to 1, of what each decoder tells the other. None is 0.75 for max-log and 1 for
      log-MAP.
  metric_bits:
    label: Metric Bits
    kind: choice
    literal: true
    default: '16'
    choices: {'16': '16', '8': '8'}
    applies: algorithm == 'max-log'
    advanced: true
    help: >-
      With 8 bits, a steady stream of frames is decoded faster and a little worse. It serves parallel
      codes with one input, such as those of LTE, UMTS and CCSDS.
  soft_output:
    label: Soft Output
    kind: flag
    default: false
    help: A float LLR in place of each bit.

blocks:
  turbo_code:
    label: Turbo Code
    category: 2 Codes
    shape: variable
    help: >-
      A turbo code for frames of one length. Give this block's ID to the turbo encoder and decoder,
      so that both ends of a link share one description.
    conditions:
      is_ccsds: preset.startswith('ccsds')
    parameters:
    - source:
        label: Defined By
        kind: choice
        default: preset
        choices: {preset: Preset, parallel: Parallel concatenation, serial: Serial concatenation}
        on_canvas: false
    - preset:
        label: Preset
        kind: choice
        default: lte
        presets: turbo_presets.cc
        applies: source == 'preset'
        on_canvas: true
        help: The code of a standard.
    - frame_bits:
        default: 1024
        applies: source == 'preset' and not is_ccsds
        offered: ''
        on_canvas: true
        help: >-
          The payload. LTE has 188 sizes from 40 to 6144, and UMTS every size from 40 to 5114. WiMAX
          has 17 from 48 to 4800, such as 480. DVB-RCS has 12 from 96 to 1728 and DVB-RCS2 34 from
          112 to 4792, such as 1504. A wrong size is answered with the nearest.
    - ccsds_bits:
        label: Frame Bits
        kind: int
        default: 1784
        choices: {'1784': '1784', '3568': '3568', '7136': '7136', '8920': '8920'}
        applies: source == 'preset' and is_ccsds
        on_canvas: true
    - constituents:
        label: Constituents
        default: convcode.Code(4, [0o13, 0o15], feedback=0o13)
        applies: source == 'parallel'
        on_canvas: true
        help: >-
          One recursive code, or a pair, such as the IDs of Convolutional Code blocks. Encoder a
          reads the payload, and encoder b the interleaved payload.
    - outer:
        label: Outer Code
        kind: code
        default: convcode.Code(3, [0o7, 0o5])
        applies: source == 'serial'
        on_canvas: true
    - inner:
        label: Inner Code
        kind: code
        default: convcode.Code(3, [0o7, 0o5], feedback=0o7)
        applies: source == 'serial'
        on_canvas: true
        help: >-
          A recursive code, which reads the interleaved frame of the outer one. The accumulator is
          convcode.Code(2, [0o2], feedback=0o3).
    - interleaver:
        label: Interleaver
        default: convcode.random_interleaver(1024)
        applies: source != 'preset'
        on_canvas: true
        help: >-
          For each input of the second encoder, the number of the bit that it reads. Its length is
          the payload's for a parallel code, and that of the outer code's frame for a serial one.
    - termination:
        choices: {terminated: Terminated, truncated: Truncated, tail-biting: Tail-biting}
        applies: source != 'preset'
    - step_outputs:
        label: Outputs
        kind: text
        applies: source == 'parallel'
        advanced: true
        help: What each step sends, such as a0 a1 b1. If empty, all of a's outputs and b's parity.
    - tail:
        label: Tails
        kind: choice
        default: sequential
        choices: {sequential: One after the other, parallel: Side by side}
        applies: source == 'parallel' and termination == 'terminated'
        advanced: true
        help: Either a's tail and then b's, as in LTE, or further steps of Outputs, as in CCSDS.
    - puncture:
        help: >-
          A 1 for each bit of the whole frame that is sent, such as 110101, or a matrix with a row
          per output. It takes the place of a preset's own pattern.
    make:
    - [source == 'preset' and not is_ccsds, 'convcode.turbo_preset({preset}, {frame_bits})']
    - [source == 'preset' and is_ccsds, 'convcode.turbo_preset({preset}, {ccsds_bits})']
    - - source == 'serial'
      - convcode.TurboCode.serial({outer}, {inner}, {interleaver}, termination={termination})
    - - source == 'parallel'
      - >-
        convcode.TurboCode({constituents}, {interleaver}, termination={termination},
        outputs={step_outputs} or None
    - [source == 'parallel' and termination == 'terminated', ', tail={tail}']
    - [source == 'parallel', ')']
    - ["puncture not in ('', 'None')", '.punctured({puncture})']

  turbo_encoder:
    label: Turbo Encoder
    category: 3 Transmit
    shape: stream
    inputs: [byte]
    outputs: [byte]
    puncture_port: true
    help: Payload bits in, coded bits out, in frames of the code's length.
    parameters: [code, length_tag, packed, packed_coded: {applies: ''}]

  pdu_turbo_encoder:
    label: Turbo PDU Encoder
    category: 3 Transmit
    shape: pdu
    puncture_port: true
    help: >-
      Encodes each PDU as one frame of the code's length, and keeps its metadata. A PDU that does
      not fit is dropped with a warning.
    parameters: [code, packed: {default: true, on_canvas: true}, packed_coded: {applies: ''}]

  turbo_decoder:
    label: Turbo Decoder
    category: 5 Receive
    follows_link: true
    shape: stream
    inputs: [input_type]
    outputs: ["${ 'float' if soft_output else 'byte' }"]
    puncture_port: true
    help: >-
      Decodes frames of a turbo code. Each comes out, right or wrong, with "iterations" and
      "converged" as tags.
    parameters:
    - code
    - length_tag
    - restart_tag
    - input_type
    - packed
    - packed_coded
    - algorithm: {default: max-log}
    - estimate_scale
    - iterations
    - early_stop
    - extrinsic_scale
    - check
    - soft_output
    - threads
    - check_fit
    - metric_bits

  pdu_turbo_decoder:
    label: Turbo PDU Decoder
    category: 5 Receive
    follows_link: true
    shape: pdu
    puncture_port: true
    help: >-
      Decodes each PDU as one frame of a turbo code. Each comes out, right or wrong, and its
      metadata gains "iterations" and "converged". One that does not fit is dropped with a warning.
    parameters:
    - code
    - input_type
    - packed: {default: true, on_canvas: true}
    - packed_coded
    - algorithm: {default: max-log}
    - estimate_scale
    - iterations
    - early_stop
    - extrinsic_scale
    - check
    - soft_output
    - check_fit
