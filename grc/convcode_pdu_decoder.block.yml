# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_decoder
label: Viterbi PDU Decoder
category: '[Convolutional Codes]'
flags: [python]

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
    option_attributes:
        # The check on the input port. It stands here to stay out of the editor's error message.
        block:
        - &block >-
            convcode.pdu_decoder(code, termination=termination, packed=packed,
            packed_coded=packed_coded if input_type == 'hard' else None, input_type=input_type,
            nrzm=nrzm, start_state=0 if termination == 'tail-biting' else start_state,
            end_state=end_state if termination == 'truncated' else None,
            known_bits=None if termination == 'streaming' else known_bits,
            traceback=traceback, threads=threads)
        - *block
        - *block
        - *block
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard, costs]
    option_labels: [Float, Int8, Uint8, Hard bits, Costs]
-   id: packed
    label: Packed
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if packed else 'none' }
-   id: packed_coded
    label: Packed Coded Bits
    dtype: raw
    default: None
    options: [None, 'False', 'True']
    option_labels: [Like the payload, 'No', 'Yes']
    hide: ${ 'all' if input_type != 'hard' else 'part' if packed_coded is None else 'none' }
-   id: nrzm
    label: NRZ-M
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if nrzm else 'part' }
-   id: start_state
    label: Start State
    category: Trellis
    dtype: raw
    default: '0'
    hide: ${ 'all' if termination == 'tail-biting' else 'part' }
-   id: end_state
    label: End State
    category: Trellis
    dtype: raw
    default: None
    hide: ${ 'all' if termination != 'truncated' else 'part' }
-   id: known_bits
    label: Known Bits
    category: Trellis
    dtype: raw
    default: None
    hide: ${ 'all' if termination == 'streaming' else 'part' }
-   id: wrap_around
    label: Wrap-Around
    category: Trellis
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if termination != 'tail-biting' else 'none' if wrap_around else 'part' }
-   id: traceback
    label: Traceback
    category: Trellis
    dtype: raw
    default: '0'
    hide: ${ 'none' if traceback else 'part' }
-   id: threads
    label: Threads
    category: Trellis
    dtype: raw
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }

inputs:
-   domain: message
    id: in
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: ${ not eval(termination.block) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${ input_type != 'hard' or packed_coded in (None, False, True) }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.pdu_decoder(
            ${code},
            termination='${termination}',
            packed=${packed or False},
        % if input_type == 'hard':
            packed_coded=${packed_coded or None},
        % endif
            input_type='${input_type}',
            nrzm=${nrzm or False},
        % if termination != 'tail-biting':
            start_state=${start_state or None},
        % endif
        % if termination == 'truncated':
            end_state=${end_state or None},
        % endif
        % if termination != 'streaming':
            known_bits=${known_bits or None},
        % endif
        % if termination == 'tail-biting':
            wrap_around=${wrap_around or False},
        % endif
            traceback=${traceback},
            threads=${threads},
        )

documentation: |-
    Decodes each PDU as one frame. Metadata is kept, and gains "corrected", the number of \
    channel bits that were wrong. A PDU whose type or length does not fit is dropped with a \
    warning.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Streaming never resets the encoder. Terminated adds the tail that brings each frame to state \
    0. Truncated starts each frame afresh and adds no tail. Tail-biting starts each frame in the \
    state where it ends.

    Input Type:
    Float and Int8: positive means 1 and 0 is an erasure, at any scale. Uint8: above 128 means 1 \
    and 128 is an erasure. Hard bits: 0 and 1, and 128 is an erasure. Costs: one float per \
    output symbol per step, the smallest the likeliest, as from Trellis Metrics.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard bits come in packed too, \
    unless Packed Coded Bits says otherwise.

    NRZ-M:
    A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on \
    both ends.

    Start State, End State:
    Known states of the encoder; None if unknown. The end state is that of a truncated frame.

    Known Bits:
    Payload bits from the start of each frame, such as a header: 0 or 1 pins a bit, and -1 \
    leaves it free.

    Wrap-Around:
    Decodes tail-biting frames in two passes, without the proof that the path is the best.

    Traceback:
    Steps that the decoder looks ahead. 0 lets it follow the code and its puncturing.

    Threads:
    More threads give the same bits.

    Port "puncture":
    A pattern as a PMT symbol, here or in a PDU's metadata under that key, changes the \
    puncturing.

file_format: 1
