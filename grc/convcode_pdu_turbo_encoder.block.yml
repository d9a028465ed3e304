# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_turbo_encoder
label: Turbo PDU Encoder
category: '[Convolutional Codes]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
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

inputs:
-   domain: message
    id: in
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.pdu_turbo_encoder(code, packed=packed, packed_coded=packed_coded) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: message
    id: out
    optional: true

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.pdu_turbo_encoder(
            ${code},
            packed=${packed},
            packed_coded=${packed_coded or None},
        )

documentation: |-
    Payload bits in, coded bits out, in frames of the code's length. Each PDU is one frame, and \
    its metadata is kept. A PDU that does not fit is dropped with a warning.

    Code:
    The ID of a Turbo Code block.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard coded bits are packed too, \
    unless Packed Coded Bits says otherwise.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
