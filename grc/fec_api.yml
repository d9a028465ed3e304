# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  frame_bits:
    label: Frame Bits
    default: 2048
    on_canvas: true
    help: >-
      Payload bits of a frame, without the tail. The tagged and async wrappers set it for each
      packet.
  padded:
    label: Byte Padding
    kind: flag
    default: false
    help: >-
      Fills each coded frame to whole bytes, which a packed FEC Async Encoder needs. Set it on both
      ends.
  ndim:
    label: Parallelism
    kind: choice
    default: '0'
    choices: {'0': '0', '1': '1', '2': '2'}
    passed: false
    help: >-
      0 makes one object. 1 makes a list of Dimension 1 objects, among which a wrapper's threads
      share the frames. 2 makes a list of lists, for the BER Curve Gen. block.
  dim1: {label: Dimension 1, kind: int, default: 1, applies: ndim != '0', on_canvas: true, passed: false}
  dim2: {label: Dimension 2, kind: int, default: 1, applies: ndim == '2', on_canvas: true, passed: false}

blocks:
  fec_encoder:
    label: FEC API Encoder Definition
    category: FEC API
    shape: variable
    help: >-
      Takes the place of a CC Encoder Definition, for any code. Give this block's ID to an FEC
      Extended, Tagged or Async Encoder. If the code is punctured, leave the wrapper's pattern at
      '11'.
    parameters: [code, termination, frame_bits, padded, nrzm, start_state, ndim, dim1, dim2]
    around: &lists
    - [[ndim != '0', '['], [ndim == '2', '[']]
    - [[ndim == '2', ' for _ in range({dim2})]'], [ndim != '0', ' for _ in range({dim1})]']]
    asserts: [dim1 > 0 and dim2 > 0]

  fec_decoder:
    label: FEC API Decoder Definition
    category: FEC API
    shape: variable
    help: >-
      Takes the place of a CC Decoder Definition, for any code. Give this block's ID to an FEC
      Extended, Tagged or Async Decoder. If the code is punctured, leave the wrapper's pattern at
      '11'.
    parameters:
    - code
    - termination
    - frame_bits
    - padded
    - input_type:
        choices: {float: Float, uint8: Uint8}
        help: >-
          Float passes the wrapper's input on at any scale. Uint8 has the wrapper convert it to
          bytes, as for the CC Decoder Definition; the wrapper's own Puncture Pattern and
          Annihilator work only then.
    - look_ahead:
        label: Look Ahead
        kind: flag
        default: true
        applies: termination == 'streaming'
        help: >-
          Decides the end of each frame from the symbols that follow it. The FEC Async Decoder
          does not allow it, and the last frame of a finite stream does not come out.
    - nrzm
    - start_state
    - end_state
    - check_fit
    - ndim
    - dim1
    - dim2
    around: *lists
    asserts: [dim1 > 0 and dim2 > 0]
