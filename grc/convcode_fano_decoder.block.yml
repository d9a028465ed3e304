# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_fano_decoder
label: Fano Decoder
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
    default: terminated
    options: [terminated, truncated]
    option_labels: [Terminated, Truncated]
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '1024'
    hide: ${ 'all' if length_tag and not frame_bits else 'none' }
-   id: length_tag
    label: Length Tag
    dtype: string
    hide: ${ 'all' if frame_bits and not length_tag else 'none' }
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard]
    option_labels: [Float, Int8, Uint8, Hard bits]
    option_attributes:
        port: [float, byte, byte, byte]
    hide: ${ 'part' if input_type == 'float' else 'none' }
-   id: estimate_scale
    label: Estimate Scale
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if input_type == 'float' else 'all' }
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
    hide: ${ 'all' if input_type != 'hard' else 'part' if packed_coded is None else 'none' }
-   id: nrzm
    label: NRZ-M
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if nrzm else 'part' }
-   id: algorithm
    label: Algorithm
    category: Search
    dtype: enum
    default: fano
    options: [fano, bounded-search]
    option_labels: [Fano, Bounded search]
    hide: ${ 'all' if input_type != 'hard' else 'part' if algorithm == 'fano' else 'none' }
-   id: work_limit
    label: Work Limit
    category: Search
    dtype: raw
    default: '10000'
    hide: ${ 'part' if work_limit == 10000 else 'none' }
-   id: max_errors
    label: Max Errors
    category: Search
    dtype: raw
    default: None
    hide: ${ 'all' if input_type != 'hard' or algorithm == 'fano' else 'part' if max_errors is None else 'none' }
-   id: start_state
    label: Start State
    category: Search
    dtype: raw
    default: '0'
    hide: ${ 'none' if start_state else 'part' }
-   id: threads
    label: Threads
    category: Search
    dtype: raw
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.fano_decoder(code, termination=termination, packed=packed,
        frame_bits=frame_bits, length_tag=length_tag, threads=threads,
        packed_coded=packed_coded if input_type == 'hard' else None, input_type=input_type,
        nrzm=nrzm, start_state=start_state, work_limit=work_limit, **(
        dict(algorithm=algorithm, max_errors=max_errors)
        if input_type == 'hard' and algorithm != 'fano' else {})) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ frame_bits or length_tag }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.fano_decoder(
            ${code},
            termination='${termination}',
            frame_bits=${frame_bits},
            length_tag=${length_tag},
            packed=${packed},
        % if input_type == 'hard':
            packed_coded=${packed_coded or None},
        % endif
            input_type='${input_type}',
            nrzm=${nrzm},
            start_state=${start_state},
        % if input_type == 'float':
            estimate_scale=${estimate_scale},
        % elif input_type == 'hard' and algorithm != 'fano':
            algorithm='${algorithm}',
            max_errors=${max_errors or None},
        % endif
            work_limit=${work_limit},
            threads=${threads},
        )

cpp_templates:
    includes: ['#include <gnuradio/convcode/fano_decoder.h>']
    declarations: 'convcode::fano_decoder::sptr ${id};'
    make: |-
        {
            convcode::Framing framing;
            framing.frame_bits = ${frame_bits};
            framing.length_tag = "${length_tag()}";
            framing.packed = ${packed};
        % if input_type == 'hard':
            framing.packed_coded = ${packed_coded or None};
        % endif
            convcode::FanoOptions options;
            options.input_type = convcode::parse_item_type("${input_type}");
            options.nrzm = ${nrzm};
            options.start_state = ${start_state};
        % if input_type == 'float':
            options.estimate_scale = ${estimate_scale};
        % elif input_type == 'hard' and algorithm != 'fano':
            options.algorithm = convcode::SequentialAlgorithm::bounded_search;
            options.max_errors = ${max_errors or None};
        % endif
            options.work_limit = ${work_limit};
            options.threads = ${threads};
            this->${id} = convcode::fano_decoder::make(
                ${code}, convcode::parse_termination("${termination}"), framing, options);
        }
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']
    translations:
        \bTrue\b: 'true'
        \bFalse\b: 'false'
        \bNone\b: std::nullopt

documentation: |-
    Decodes frames by a search of the code's tree. It serves codes too long for Viterbi, up to \
    K=64. A frame that it gives up on is dropped with a warning. The others have the tags \
    "corrected", the number of channel bits that were wrong, and "iterations", the moves per bit.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Terminated frames end with the tail that brings them to state 0. Truncated ones have no tail, \
    so their last K bits or so are poorly protected.

    Frame Bits, Length Tag:
    Frames have this many payload bits, without the tail, or the length that this tag gives. Set \
    Frame Bits to 0 to use a tag.

    Input Type:
    Float: log-likelihood ratios, positive for 1. Int8: positive means 1 and 0 is an erasure, at \
    any scale. Uint8: above 128 means 1 and 128 is an erasure. Hard bits: 0 and 1, and 128 is an \
    erasure.

    Estimate Scale:
    Set it if the floats are symbols straight from a demodulator, not true log-likelihood ratios.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard bits come in packed too, unless \
    Packed Coded Bits says otherwise.

    NRZ-M, Start State:
    As set on the encoder.

    Algorithm, Max Errors:
    For hard bits, the bounded search finds the nearest codeword, if one is within Max Errors \
    (None for any number). Its work more than doubles with each error in the frame.

    Work Limit:
    Moves per bit after which the decoder gives up.

    Threads:
    More threads give the same bits.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame.

file_format: 1
