# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_encoder
label: Convolutional Encoder
category: '[Convolutional Codes]'
flags: [python, cpp]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: termination
    label: Termination
    dtype: enum
    default: streaming
    options: [streaming, terminated, truncated, tail-biting]
    option_labels: [Streaming, Terminated, Truncated, Tail-biting]
    option_attributes:
        # The check on the input port. It stands here to stay out of the editor's error message.
        block:
        - &block >-
            convcode.encoder(code, termination=termination, frame_bits=frame_bits,
            length_tag=length_tag, packed=packed, packed_coded=packed_coded, nrzm=nrzm,
            start_state=0 if termination == 'tail-biting' else start_state)
        - *block
        - *block
        - *block
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '0'
    hide: ${ 'none' if frame_bits else 'all' if length_tag else 'part' if termination == 'streaming' else 'none' }
-   id: length_tag
    label: Length Tag
    dtype: string
    hide: ${ 'none' if length_tag else 'all' if frame_bits else 'part' if termination == 'streaming' else 'none' }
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
-   domain: stream
    dtype: byte
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: ${ not eval(termination.block) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ termination == 'streaming' or frame_bits or length_tag }
- ${ packed_coded in (None, False, True) }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.encoder(
            ${code},
            termination='${termination}',
            frame_bits=${frame_bits},
            length_tag=${length_tag},
            packed=${packed or False},
            packed_coded=${packed_coded or None},
            nrzm=${nrzm or False},
        % if termination != 'tail-biting':
            start_state=${start_state},
        % endif
        )

cpp_templates:
    includes: ['#include <gnuradio/convcode/encoder.h>']
    declarations: 'convcode::encoder::sptr ${id};'
    make: |-
        this->${id} = convcode::encoder::make(
            ${code},
            convcode::parse_termination("${termination}"),
            {std::size_t(${frame_bits}), "${length_tag()}", bool(${packed}), ${packed_coded or None}},
            {bool(${nrzm}), std::uint64_t(${0 if termination == 'tail-biting' else start_state})});
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']
    translations:
        \bTrue\b: 'true'
        \bFalse\b: 'false'
        \bNone\b: std::nullopt

documentation: |-
    Payload bits in, coded bits out, punctured if the code is.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Streaming never resets the encoder. Terminated adds the tail that brings each frame to state \
    0. Truncated starts each frame afresh and adds no tail. Tail-biting starts each frame in the \
    state where it ends.

    Frame Bits, Length Tag:
    Frames have this many payload bits, without the tail, or the length that this tag gives. Set \
    one of the two; only Streaming works with neither.

    Packed:
    Eight bits per byte, MSB first, in place of one. Packed Coded Bits sets the output apart \
    from the input.

    NRZ-M:
    A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on \
    both ends.

    Start State:
    The state in which the stream, or each frame, starts.

    Port "puncture":
    A message here, or a stream tag with that key, changes the puncturing. Its value is a \
    pattern as a PMT symbol, or a pair of a pattern and the payload bit from which it holds. The \
    encoder tags its output at the change, and a decoder follows that tag.

file_format: 1
