# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_encoder
label: Convolutional PDU Encoder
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
            convcode.pdu_encoder(code, termination=termination, packed=packed,
            packed_coded=packed_coded, nrzm=nrzm,
            start_state=0 if termination == 'tail-biting' else start_state)
        - *block
        - *block
        - *block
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
    hide: ${ 'part' if packed_coded is None else 'none' }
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
    hide: ${ 'all' if termination == 'tail-biting' else 'none' if start_state else 'part' }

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
- ${ packed_coded in (None, False, True) }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.pdu_encoder(
            ${code},
            termination='${termination}',
            packed=${packed or False},
            packed_coded=${packed_coded or None},
            nrzm=${nrzm or False},
        % if termination != 'tail-biting':
            start_state=${start_state},
        % endif
        )

documentation: |-
    Encodes each PDU as one frame, and keeps its metadata. A PDU that cannot be encoded is \
    dropped with a warning.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Streaming never resets the encoder. Terminated adds the tail that brings each frame to state \
    0. Truncated starts each frame afresh and adds no tail. Tail-biting starts each frame in the \
    state where it ends.

    Packed:
    Eight bits per byte, MSB first, in place of one. Packed Coded Bits sets the output apart \
    from the input. Zeros fill the last byte.

    NRZ-M:
    A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on \
    both ends.

    Start State:
    The state in which each frame starts.

    Port "puncture":
    A pattern as a PMT symbol, here or in a PDU's metadata under that key, changes the \
    puncturing. From then on the metadata of each coded PDU names it, and a PDU decoder follows.

file_format: 1
