# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_turbo_encoder
label: Turbo Encoder
category: '[Convolutional Codes]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: length_tag
    label: Length Tag
    dtype: string
    hide: ${ 'none' if length_tag else 'part' }
-   id: packed
    label: Packed
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if packed else 'part' }
-   id: packed_coded
    label: Packed Coded Bits
    dtype: raw
    default: None
    options: [None, 'False', 'True']
    option_labels: [Like the payload, 'No', 'Yes']
    hide: ${ 'part' if packed_coded is None else 'none' }

inputs:
-   domain: stream
    dtype: byte
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.turbo_encoder(code, length_tag=length_tag, packed=packed,
        packed_coded=packed_coded) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.turbo_encoder(
            ${code},
            length_tag=${length_tag},
            packed=${packed},
            packed_coded=${packed_coded or None},
        )

documentation: |-
    Payload bits in, coded bits out, in frames of the code's length.

    Code:
    The ID of a Turbo Code block.

    Length Tag:
    If set, frames are marked by this tag, and one of the wrong length is dropped with a warning. \
    Otherwise the stream is cut into frames of the code's length.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard coded bits are packed too, \
    unless Packed Coded Bits says otherwise.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
