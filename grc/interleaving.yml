# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  order:
    label: Order
    kind: order
    default: order
    leading: true
    on_canvas: true
    help: The ID of an Interleaver Order block, or the name of a preset, such as galileo-inav.
  frame_bits:
    label: Coded Frame Bits
    default: 0
    offered: frame_bits or not length_tag
    help: >-
      A frame is any number of the order's blocks. It has this many items before interleaving, or
      the length that Length Tag gives. With neither it is one block, or the stream is endless.
  packed:
    label: Packed
    kind: flag
    default: false
    applies: input_type == 'hard'
    help: Bits come and go eight per byte, MSB first. To move whole bytes, use the type Uint8.
  packed_coded:
    label: Packed Sent Bits
    default: None
    choices: {None: Like the other side, 'False': 'No', 'True': 'Yes'}
    applies: input_type == 'hard'
    help: Whether the interleaved bits come eight per byte.
  level:
    label: Level
    kind: real
    default: 1
    on_canvas: true
    help: The size of the inner symbols. The bits 01, 00, 10 and 11 are 3, 1, -1 and -3 times this.

blocks:
  interleaver_order:
    label: Interleaver Order
    category: 2 Codes
    shape: variable
    help: >-
      The order in which coded items are sent. Give this block's ID to the Interleaver and the
      Deinterleaver, so that both ends of a link share one description.
    conditions:
      is_lte: source in ('lte_turbo', 'lte_tail_biting')
    parameters:
    - source:
        label: Defined By
        kind: choice
        default: preset
        choices:
          preset: Preset
          block: Rows and columns
          convolutional: Delay lines
          indices: Indices
          lte_turbo: LTE rate matching, turbo
          lte_tail_biting: LTE rate matching, tail-biting
        on_canvas: false
    - preset:
        label: Preset
        kind: text
        default: galileo-inav
        presets: interleaver_presets.cc
        applies: source == 'preset'
        on_canvas: true
        help: The interleaver of a system.
    - dab_bits:
        label: Sub-channel Bits
        default: 55296
        applies: source == 'preset' and preset == 'dab-time'
        on_canvas: true
        help: The coded bits in each frame, a multiple of 64. The whole multiplex has 55296.
    - rows:
        label: Rows
        default: 30
        applies: source == 'block'
        on_canvas: true
        help: The matrix is written by rows and read by columns.
    - columns: {label: Columns, default: 8, applies: source == 'block', on_canvas: true}
    - branches:
        label: Branches
        default: 12
        applies: source == 'convolutional'
        on_canvas: true
        help: Items go to the branches in turn, without end.
    - delay:
        label: Delay
        default: 17
        applies: source == 'convolutional'
        on_canvas: true
        help: Each branch holds this many items more than the last. Or list what each one holds.
    - indices:
        label: Indices
        default: '[0, 1, 3, 2]'
        applies: source == 'indices'
        on_canvas: true
        help: For each sent item, the number of the coded item. One may repeat or be missing.
    - length:
        label: Length
        default: None
        applies: source == 'indices'
        help: Coded items of a block. With None, the highest index is the last.
    - payload_bits:
        label: Frame Bits
        default: 40
        applies: is_lte
        on_canvas: true
        help: The payload of the LTE encoder, with its CRC.
    - sent_bits:
        label: Sent Bits
        default: 72
        applies: is_lte
        on_canvas: true
        help: What is sent of each coded frame. Bits are left out or repeated to fit.
    - rv:
        label: Redundancy Version
        default: 0
        choices: {'0': '0', '1': '1', '2': '2', '3': '3'}
        applies: source == 'lte_turbo'
        help: Where the sent bits start. Each retransmission usually takes another.
    - filler_bits:
        label: Filler Bits
        default: 0
        applies: source == 'lte_turbo'
        help: Zeros at the start of the payload, which are not sent.
    - buffer_limit:
        label: Buffer Limit
        default: None
        applies: source == 'lte_turbo'
        help: The standard's Ncb, if the receiver's buffer is shorter than the coded frame.
    make:
    - [source == 'preset' and preset != 'dab-time', 'convcode.interleaver_preset({preset})']
    - - source == 'preset' and preset == 'dab-time'
      - convcode.interleaver_preset({preset}, {dab_bits})
    - [source == 'block', 'convcode.Interleaver.block({rows}, {columns})']
    - [source == 'convolutional', 'convcode.Interleaver.convolutional({branches}, {delay})']
    - [source == 'indices', 'convcode.Interleaver({indices}, {length})']
    - - source == 'lte_turbo'
      - >-
        convcode.lte_rate_matcher(convcode.turbo_preset("lte", {payload_bits}), {sent_bits}, {rv},
        filler_bits={filler_bits}, buffer_limit={buffer_limit})
    - - source == 'lte_tail_biting'
      - convcode.lte_rate_matcher(convcode.preset("lte"), {sent_bits}, frame_bits={payload_bits})

  interleaver:
    label: Interleaver
    category: 3 Transmit
    shape: stream
    inputs: [input_type]
    outputs: [input_type]
    help: >-
      Puts coded items in the order in which they are sent, so that a burst of errors is spread over
      the frame. It also does rate matching.
    parameters:
    - order
    - input_type: {default: hard}
    - frame_bits
    - length_tag: {on_canvas: length_tag}
    - packed
    - packed_coded
    - flush:
        label: Flush
        kind: flag
        default: false
        applies: not frame_bits and not length_tag
        help: For delay lines. When the stream ends, they give what they still hold.

  deinterleaver:
    label: Deinterleaver
    category: 5 Receive
    shape: stream
    inputs: [input_type]
    outputs: [input_type]
    help: >-
      Undoes an Interleaver. Items that were sent more than once are added, and those that were not
      sent become erasures.
    parameters:
    - order
    - input_type
    - frame_bits
    - length_tag: {on_canvas: length_tag}
    - restart_tag
    - packed
    - packed_coded
    - trim:
        label: Trim
        kind: flag
        default: false
        applies: not frame_bits and not length_tag
        help: For delay lines. Leaves out what comes before the first item, so that the output is not delayed.

  pdu_interleaver:
    label: PDU Interleaver
    category: 3 Transmit
    shape: pdu
    help: >-
      Interleaves each PDU, which is any number of the order's blocks. Delay lines carry on from
      one PDU to the next. Metadata is kept.
    parameters: [order, input_type: {default: hard}, packed, packed_coded]

  pdu_deinterleaver:
    label: PDU Deinterleaver
    category: 5 Receive
    shape: pdu
    help: >-
      Undoes a PDU Interleaver. Repeats are added, and items that were not sent become erasures. A
      PDU that is not whole blocks is dropped with a warning.
    parameters: [order, input_type, packed, packed_coded]

  fsk4_demapper:
    label: 4FSK Demapper
    category: 5 Receive
    shape: stream
    inputs: [float]
    outputs: [float]
    help: >-
      Turns soft 4FSK symbols into costs, for the trellis codes of P25 and DMR. Follow it with a
      Viterbi Decoder of the same code whose Input Type is Costs.
    parameters: [code, level, length_tag: {offered: '', on_canvas: length_tag}]

  pdu_fsk4_demapper:
    label: PDU 4FSK Demapper
    category: 5 Receive
    shape: pdu
    help: >-
      Turns each PDU of soft 4FSK symbols into costs, for the trellis codes of P25 and DMR. Follow
      it with a PDU decoder of the same code whose Input Type is Costs.
    parameters: [code, level]
