# SPDX-License-Identifier: GPL-3.0-or-later
# The parameters that blocks of several families have. A block may change any key of one.
parameters:
  code:
    label: Code
    kind: code
    default: code
    leading: true
    on_canvas: true
    cpp: false
    help: The ID of a Convolutional Code block, or the name of a preset, such as ccsds or dvb-3/4.
  termination:
    label: Termination
    kind: choice
    default: terminated
    choices: {streaming: Streaming, terminated: Terminated, truncated: Truncated, tail-biting: Tail-biting}
    on_canvas: true
    cpp: false
    help: >-
      How frames end. Streaming never resets the encoder. Terminated adds the tail that brings
      each frame to state 0. Truncated starts each frame afresh and adds no tail. Tail-biting
      starts each frame in the state where it ends.
  frame_bits:
    label: Frame Bits
    default: 0
    offered: frame_bits or not length_tag
    on_canvas: frame_bits or termination != 'streaming'
    cpp: framing.frame_bits = ${frame_bits};
    help: Payload bits of each frame, without the tail. Set this or Length Tag, not both.
  length_tag:
    label: Length Tag
    kind: text
    offered: length_tag or not frame_bits
    on_canvas: length_tag or termination != 'streaming'
    cpp: framing.length_tag = "${length_tag()}";
    help: The tag that gives each frame's length in a tagged stream. It is corrected on the way out.
  restart_tag:
    label: Restart Tag
    kind: text
    advanced: true
    cpp: framing.restart_tag = "${restart_tag()}";
    help: >-
      A tag by which the receiver marks the start of a frame, such as superframe_start. The block
      starts afresh at each one, and so recovers from a dropout.
  input_type:
    label: Input Type
    kind: choice
    default: float
    choices: {float: Float, int8: Int8, uint8: Uint8, hard: Hard bits}
    cpp: options.input_type = convcode::parse_item_type("${input_type}");
    help: >-
      Float and Int8: positive means 1, and 0 is an erasure. Uint8: above 128 means 1, and 128 is
      an erasure. Hard bits: 0 and 1, and 128 is an erasure.
  packed:
    label: Packed
    kind: flag
    default: false
    cpp: framing.packed = ${packed};
    help: >-
      Eight payload bits per byte, MSB first, in place of one. Hard coded bits are packed too,
      unless Packed Coded Bits says otherwise.
  packed_coded:
    label: Packed Coded Bits
    default: None
    choices: {None: Like the payload, 'False': 'No', 'True': 'Yes'}
    applies: input_type == 'hard'
    cpp: framing.packed_coded = ${packed_coded or None};
    help: Whether hard coded bits come eight per byte.
  nrzm:
    label: NRZ-M
    kind: flag
    default: false
    help: >-
      A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on
      both ends.
  start_state:
    label: Start State
    default: 0
    applies: termination != 'tail-biting'
    advanced: true
    help: >-
      The state in which the stream or each frame starts, with the newest bit highest. Viterbi,
      BCJR and SOVA decoders take None for an unknown one.
  end_state:
    label: End State
    default: None
    applies: termination == 'truncated'
    advanced: true
    help: The state in which each truncated frame ends, or None if it is unknown.
  known_bits:
    label: Known Bits
    default: None
    applies: termination != 'streaming'
    advanced: true
    cpp: options.known_bits = {${', '.join(str(int(bit)) for bit in ([] if known_bits() is None else known_bits()))}};
    help: >-
      Payload bits from the start of each frame, such as a header: 0 or 1 pins a bit, and -1
      leaves it free.
  check:
    label: CRC
    kind: check
    help: >-
      The CRC that ends each payload, such as crc-24a or Crc(0x11021). Decoding stops as soon as a
      frame passes, and "converged" says whether it did.
  algorithm:
    label: Algorithm
    kind: choice
    default: log-map
    choices: {log-map: Log-MAP, max-log: Max-log}
    on_canvas: true
    help: >-
      Log-MAP counts every path, and needs true LLRs or Estimate Scale. Max-log counts only the
      best paths, and takes any scale.
  estimate_scale:
    label: Estimate Scale
    kind: flag
    default: false
    help: Set it if the input is noisy BPSK of unknown level, not true log-likelihood ratios (LLRs).
  threads:
    label: Threads
    default: 1
    advanced: true
    help: Large batches are shared among this many threads. The output is the same.
  check_fit:
    label: Check Fit
    kind: flag
    default: true
    advanced: true
    help: Warns once if the input fits the code no better than noise, and names the likely cause.
  puncture:
    label: Puncture Pattern
    kind: pattern
    default: None
    help: >-
      A 1 for each coded bit that is sent and a 0 for each that is removed, such as 110110. Or a
      matrix with a row per output: [[1, 0, 1], [1, 1, 0]]. It takes the place of a preset's own
      pattern. Encoders and decoders apply it themselves, so they need no Puncturer or Depuncturer.

puncture_port:
  stream: >-
    A message here, or a stream tag with that key, changes the puncturing. Its value is a pattern
    as a PMT symbol, or a pair of a pattern and the payload bit from which it holds.
  pdu: >-
    A pattern as a PMT symbol changes the puncturing. To change it with one exact PDU, put the
    pattern in that PDU's metadata under the key "puncture".
