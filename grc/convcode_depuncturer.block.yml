# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_depuncturer
label: Depuncturer
category: '[Convolutional Codes]'
flags: [python, cpp]

parameters:
-   id: pattern
    label: Pattern
    dtype: raw
    default: "'110110'"
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard]
    option_labels: [Float, Int8, Uint8, Hard bits]
    option_attributes:
        port: [float, byte, byte, byte]
    hide: part
-   id: frame_bits
    label: Coded Frame Bits
    dtype: raw
    default: '0'
    hide: ${ 'none' if frame_bits else 'all' if length_tag else 'part' }
-   id: length_tag
    label: Length Tag
    dtype: string
    hide: ${ 'none' if length_tag else 'all' if frame_bits else 'part' }
-   id: packed
    label: Packed Input
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if input_type != 'hard' else 'none' if packed else 'part' }
-   id: outputs
    label: Code Outputs
    dtype: raw
    default: '0'
    hide: ${ 'none' if outputs else 'part' }

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.depuncturer(pattern, frame_bits=frame_bits, length_tag=length_tag,
        packed=packed and input_type == 'hard', input_type=input_type, outputs=outputs) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: ${ input_type.port }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.depuncturer(
            ${pattern or None},
            frame_bits=${frame_bits},
            length_tag=${length_tag},
        % if input_type == 'hard':
            packed=${packed or False},
        % endif
            input_type='${input_type}',
            outputs=${outputs},
        )

cpp_templates:
    includes: ['#include <gnuradio/convcode/puncturer.h>']
    declarations: 'convcode::depuncturer::sptr ${id};'
    make: |-
        <%
            from gnuradio.convcode._blocks import pattern_of
            from gnuradio.convcode._parsing import matrix_rows
            implied = getattr(pattern(), 'outputs', None) or matrix_rows(pattern()) or 2
        %>\
        this->${id} = convcode::depuncturer::make(
            convcode::Puncturing("${pattern_of(pattern()).pattern}"),
            convcode::parse_item_type("${input_type}"),
            {std::size_t(${frame_bits}), "${length_tag()}", false, bool(${input_type == 'hard' and packed})},
            ${outputs if outputs() else implied});
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']
    translations:
        \bTrue\b: 'true'
        \bFalse\b: 'false'
        \bNone\b: std::nullopt

documentation: |-
    Puts erasures where a puncturer removed items: 0 for Float and Int8, and 128 for Uint8 and \
    Hard bits. Follow it with a decoder of the unpunctured code. A decoder of the punctured code \
    needs no Depuncturer.

    Pattern:
    In quotes, over the serial coded bits, with 1 for sent: '110110'. Or a matrix with a row per \
    output, [[1, 0, 1], [1, 1, 0]], or the ID of a punctured Convolutional Code.

    Coded Frame Bits, Length Tag:
    The pattern restarts with each frame. Frames have this many coded bits before puncturing, \
    tail included, or the length that this tag gives; the tag is corrected on the way out. With \
    neither, the stream is endless.

    Packed Input:
    Hard bits come eight per byte, MSB first. The output is never packed.

    Code Outputs:
    Removed bits at the very end leave no trace, so the output is restored to a multiple of the \
    code's n. 0 takes n from a code or a matrix, and otherwise means 2.

    Port "puncture":
    A message here, or a stream tag with that key, changes the puncturing. Its value is a \
    pattern as a PMT symbol, or a pair of a pattern and the unpunctured coded bit from which it \
    holds.

file_format: 1
