# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  wrap_around:
    label: Wrap-Around
    kind: flag
    default: false
    applies: termination == 'tail-biting'
    advanced: true
    help: Decodes tail-biting frames in two passes, without the proof that the path is the best.
  traceback:
    label: Traceback
    default: 0
    advanced: true
    help: Steps that the decoder looks ahead. 0 lets it follow the code and its puncturing.
  check:
    label: CRC
    kind: check
    applies: termination != 'streaming' and input_type != 'costs'
    cpp: options.check = ${fields.cpp_check(check)};
    help: >-
      The CRC that ends each payload, such as crc-24a or Crc(0x11021). The decoder then gives the
      likeliest payload that passes, without its CRC, and drops a frame that has none.
  list_size:
    label: List Size
    default: 0
    applies: termination != 'streaming' and input_type != 'costs' and check != ''
    help: The most paths that are tried against the CRC. 0 takes as many as its width makes safe.

blocks:
  viterbi_decoder:
    label: Viterbi Decoder
    category: 1 Basics
    follows_link: true
    shape: stream
    conditions:
      locks: termination == 'streaming' and sync and input_type != 'costs'
    inputs: [input_type]
    outputs:
    - byte
    - {label: ber, dtype: float, optional: true, applies: locks}
    - {domain: message, id: status, optional: true, applies: locks}
    puncture_port: true
    help: >-
      Soft values or hard bits in, the most likely payload out. It depunctures if the code is
      punctured. Each terminated, truncated or tail-biting frame has a tag "corrected" with the
      number of channel bits that were wrong.
    parameters:
    - code
    - termination: {default: streaming}
    - frame_bits: {applies: not locks}
    - length_tag: {applies: not locks}
    - restart_tag
    - input_type:
        choices: {float: Float, int8: Int8, uint8: Uint8, hard: Hard bits, costs: Costs, complex: Complex}
        cpp: >-
          framing.complex_input = ${input_type == 'complex'}; options.input_type =
          convcode::parse_item_type("${'float' if input_type == 'complex' else input_type}");
        help: >-
          Float and Int8: positive means 1 and 0 is an erasure, at any scale. Uint8: above 128
          means 1 and 128 is an erasure. Hard bits: 0 and 1, and 128 is an erasure. Costs: one
          float per output symbol per step, the smallest the likeliest, as from Trellis Metrics.
          Complex: two soft values per item, I and then Q, as from QPSK.
    - packed
    - packed_coded
    - nrzm
    - sync:
        label: Self-Locking
        kind: flag
        default: false
        applies: termination == 'streaming' and input_type != 'costs'
        cpp: if (${sync}) locking.emplace();
        help: >-
          Finds and follows the alignment of a stream joined at any symbol, its puncture phase
          and, where the code reveals it, its polarity. Lock and alignment are reported as tags
          and on the port "status". The output "ber" holds the estimated channel bit error rate,
          for a QT GUI Number Sink or Time Sink.
    - puncturings:
        label: Candidate Puncturings
        kind: patterns
        default: '[]'
        applies: locks
        cpp: >-
          locking->puncturings = {${', '.join(map(fields.cpp_puncturing,
          fields.evaluated('patterns', puncturings) or []))}};
        help: >-
          The patterns, presets or codes that may be on the air, such as 11, 1101, 110110. The
          decoder finds which one is, and follows a change. Empty means the code's own.
    - qpsk:
        label: QPSK Rotations
        kind: flag
        default: false
        applies: locks and input_type != 'complex'
        cpp: locking->qpsk = ${qpsk};
        help: >-
          The input is I, Q pairs, which may be rotated by a multiple of 90 degrees or swapped.
          Complex input implies it.
    - rotation:
        label: Known Rotation
        default: None
        applies: locks
        advanced: true
        cpp: locking->rotation = ${rotation};
        help: >-
          The rotation in degrees, if you know it; 180 means inverted. With None the decoder finds
          it, as far as the code shows it.
    - swapped:
        label: I and Q Swapped
        default: None
        choices: {None: Find out, 'False': 'No', 'True': 'Yes'}
        applies: locks and (qpsk or input_type == 'complex')
        advanced: true
        cpp: locking->swapped = ${swapped or None};
        help: Set it if the tag "ambiguous" says that the code cannot show a swap.
    - drop_unlocked:
        label: Drop Unlocked
        kind: flag
        default: false
        applies: locks
        cpp: locking->drop_unlocked = ${drop_unlocked};
        help: Gives no output while there is no lock.
    - start_state: {applies: termination != 'tail-biting' and not locks}
    - end_state
    - known_bits
    - check
    - list_size
    - wrap_around
    - traceback
    - low_latency:
        label: Low Latency
        kind: flag
        default: false
        applies: termination == 'streaming'
        advanced: true
        help: Holds back far fewer bits, but runs several times slower.
    - flush_after:
        label: Flush After (s)
        kind: real
        default: 0
        applies: termination == 'streaming'
        cpp: framing.flush_after = ${flush_after};
        help: >-
          After this many seconds without input, the decoder gives out the bits that it holds back.
          Set it for bursts. 0 means never.
    - flush_tag:
        label: Flush Tag
        kind: text
        default: tx_eob
        applies: termination == 'streaming'
        advanced: true
        cpp: framing.flush_tag = "${flush_tag()}";
        help: A tag with this key marks a burst's last symbol, after which all bits come out.
    - large_buffers:
        label: Large Buffers
        kind: flag
        default: true
        advanced: true
        cpp: framing.large_buffers = ${large_buffers};
        help: >-
          Asks for an input buffer of 262,144 items, which makes a flowgraph several times faster.
          Turn it off if a Throttle comes after the decoder and controls act late.
    - threads
    - check_fit
    cpp:
      headers: [viterbi_decoder]
      declare: >-
        convcode::Framing framing; convcode::ViterbiOptions options;
        std::optional<convcode::SyncOptions> locking;
      make: >-
        this->${id} = convcode::viterbi_decoder::make(${fields.cpp_code_field(code)},
        convcode::parse_termination("${termination}"), framing, options, locking);

  pdu_decoder:
    label: Viterbi PDU Decoder
    category: 5 Receive
    follows_link: true
    shape: pdu
    puncture_port: true
    help: >-
      Decodes each PDU as one frame. Metadata is kept, and gains "corrected", the number of channel
      bits that were wrong. A PDU whose type or length does not fit is dropped with a warning.
    parameters:
    - code
    - termination
    - input_type:
        choices: {float: Float, int8: Int8, uint8: Uint8, hard: Hard bits, costs: Costs}
        on_canvas: true
    - packed: {default: true, on_canvas: true}
    - packed_coded
    - nrzm
    - start_state
    - end_state
    - known_bits
    - check
    - list_size
    - wrap_around
    - traceback
    - threads
    - check_fit
