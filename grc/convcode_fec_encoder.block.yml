# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_fec_encoder
label: FEC API Encoder Definition
category: '[Convolutional Codes]'
flags: [show_id, python, not_dsp]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: termination
    label: Termination
    dtype: enum
    default: terminated
    options: [streaming, terminated, truncated, tail-biting]
    option_labels: [Streaming, Terminated, Truncated, Tail-biting]
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '2048'
-   id: padded
    label: Byte Padding
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if padded else 'part' }
-   id: nrzm
    label: NRZ-M
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if nrzm else 'part' }
-   id: start_state
    label: Start State
    dtype: raw
    default: '0'
    hide: ${ 'all' if termination == 'tail-biting' else 'part' }
-   id: ndim
    label: Parallelism
    dtype: enum
    default: '0'
    options: ['0', '1', '2']
    hide: ${ 'part' if ndim == '0' else 'none' }
-   id: dim1
    label: Dimension 1
    dtype: int
    default: '1'
    hide: ${ 'all' if ndim == '0' else 'none' }
-   id: dim2
    label: Dimension 2
    dtype: int
    default: '1'
    hide: ${ 'none' if ndim == '2' else 'all' }

value: >-
    ${ (lambda depth, rows, row, one: [one, [one] * rows, [[one] * row] * rows][depth])(
    int(ndim), dim1, dim2,
    convcode.fec_encoder(code, termination=termination, frame_bits=frame_bits, padded=padded,
    nrzm=nrzm, start_state=0 if termination == 'tail-biting' else start_state)) }

asserts:
- ${ dim1 > 0 and dim2 > 0 }

templates:
    imports: from gnuradio import convcode
    var_make: |-
        self.${id} = ${id} = ${'[' * int(ndim)}convcode.fec_encoder(
            ${code},
            termination='${termination}',
            frame_bits=${frame_bits},
            padded=${padded},
            nrzm=${nrzm},
        % if termination != 'tail-biting':
            start_state=${start_state},
        % endif
        )${' for _ in range(%s)]' % dim2 if ndim == '2' else ''}\
        ${' for _ in range(%s)]' % dim1 if ndim != '0' else ''}

documentation: |-
    Takes the place of a CC Encoder Definition, for any code. Give this block's ID to an FEC \
    Extended, Tagged or Async Encoder.

    Code:
    The ID of a Convolutional Code block. If the code is punctured, leave the wrapper's pattern \
    at '11'.

    Termination:
    Streaming never resets the encoder. Terminated adds the tail that brings each frame to state \
    0. Truncated starts each frame afresh and adds no tail. Tail-biting starts each frame in the \
    state where it ends.

    Frame Bits:
    Payload bits of a frame, without the tail. The tagged and async wrappers set it for each \
    packet.

    Byte Padding:
    Fills each coded frame to whole bytes, which a packed FEC Async Encoder needs. Set it on both \
    ends.

    NRZ-M:
    A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on \
    both ends.

    Start State:
    The state of the encoder, with the newest bit highest.

    Parallelism:
    0 makes one object. 1 makes a list of Dimension 1 objects, among which a wrapper's threads \
    share the frames. 2 makes a list of lists, for the BER Curve Gen. block.

file_format: 1
