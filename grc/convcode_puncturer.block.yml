# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_puncturer
label: Puncturer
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
    default: hard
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
    label: Packed
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if input_type != 'hard' else 'none' if packed else 'part' }

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.puncturer(pattern, frame_bits=frame_bits, length_tag=length_tag,
        packed=packed and input_type == 'hard', input_type=input_type) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: ${ input_type.port }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.puncturer(
            ${pattern or None},
            frame_bits=${frame_bits},
            length_tag=${length_tag},
        % if input_type == 'hard':
            packed=${packed or False},
        % endif
            input_type='${input_type}',
        )
    callbacks:
    - set_puncturing(${pattern})

cpp_templates:
    includes: ['#include <gnuradio/convcode/puncturer.h>']
    declarations: 'convcode::puncturer::sptr ${id};'
    make: |-
        <% from gnuradio.convcode._blocks import pattern_of %>\
        this->${id} = convcode::puncturer::make(
            convcode::Puncturing("${pattern_of(pattern()).pattern}"),
            convcode::parse_item_type("${input_type}"),
            {std::size_t(${frame_bits}), "${length_tag()}", bool(${input_type == 'hard' and packed}), {}});
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']
    translations:
        \bTrue\b: 'true'
        \bFalse\b: 'false'
        \bNone\b: std::nullopt

documentation: |-
    Removes the items at which the pattern is 0. Put it after an encoder of the unpunctured \
    code. An encoder of the punctured code needs no Puncturer.

    Pattern:
    In quotes, over the serial coded bits, with 1 for sent: '110110'. Or a matrix with a row per \
    output, [[1, 0, 1], [1, 1, 0]], or the ID of a punctured Convolutional Code.

    Coded Frame Bits, Length Tag:
    The pattern restarts with each frame. Frames have this many coded bits before puncturing, \
    tail included, or the length that this tag gives; the tag is corrected on the way out. With \
    neither, the stream is endless.

    Packed:
    Hard bits come and go eight per byte, MSB first.

    Port "puncture":
    A message here, or a stream tag with that key, changes the puncturing. Its value is a \
    pattern as a PMT symbol, or a pair of a pattern and the unpunctured coded bit from which it \
    holds. A change of the Pattern's variable does the same. The Puncturer tags its output at \
    the change, and a Depuncturer follows that tag.

file_format: 1
