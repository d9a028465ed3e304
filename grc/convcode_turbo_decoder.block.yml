# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_turbo_decoder
label: Turbo Decoder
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
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard]
    option_labels: [Float, Int8, Uint8, Hard bits]
    option_attributes:
        port: [float, byte, byte, byte]
    hide: ${ 'part' if input_type == 'float' else 'none' }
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
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: max-log
    options: [max-log, log-map]
    option_labels: [Max-log, Log-MAP]
-   id: estimate_scale
    label: Estimate Scale
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if estimate_scale else 'part' }
-   id: iterations
    label: Iterations
    dtype: raw
    default: '6'
-   id: early_stop
    label: Stop Early
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if early_stop else 'none' }
-   id: extrinsic_scale
    label: Extrinsic Scale
    dtype: raw
    default: None
    hide: ${ 'part' if extrinsic_scale is None else 'none' }
-   id: soft_output
    label: Soft Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if soft_output else 'part' }
-   id: threads
    label: Threads
    dtype: raw
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.turbo_decoder(code, length_tag=length_tag, input_type=input_type,
        packed=packed, packed_coded=packed_coded if input_type == 'hard' else None,
        algorithm=algorithm, estimate_scale=estimate_scale, iterations=iterations,
        early_stop=early_stop, extrinsic_scale=extrinsic_scale, soft_output=soft_output,
        threads=threads) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: ${ 'float' if soft_output else 'byte' }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.turbo_decoder(
            ${code},
            length_tag=${length_tag},
            input_type='${input_type}',
            packed=${packed},
        % if input_type == 'hard':
            packed_coded=${packed_coded or None},
        % endif
            algorithm='${algorithm}',
            estimate_scale=${estimate_scale},
            iterations=${iterations},
            early_stop=${early_stop},
            extrinsic_scale=${extrinsic_scale or None},
            soft_output=${soft_output},
            threads=${threads},
        )

documentation: |-
    Decodes frames of a turbo code. Each comes out, right or wrong, with "iterations" and \
    "converged" as tags.

    Code:
    The ID of a Turbo Code block.

    Length Tag:
    If set, frames are marked by this tag, and one of the wrong length is dropped with a warning. \
    Otherwise the stream is cut into frames of the code's length.

    Input Type:
    Float and Int8: positive means 1 and 0 is an erasure. Uint8: above 128 means 1 and 128 is an \
    erasure. Hard bits: 0 and 1, or eight per byte if they are packed.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard coded bits are packed too, \
    unless Packed Coded Bits says otherwise.

    Algorithm:
    Log-MAP counts every path, and needs true LLRs or Estimate Scale. Max-log counts only the \
    best paths, and takes any scale.

    Estimate Scale:
    Takes the input as noisy BPSK of unknown level, and turns each frame into LLRs.

    Iterations, Stop Early:
    The most iterations that a frame gets, and whether it ends as soon as both constituent \
    decoders agree.

    Extrinsic Scale:
    The weight, up to 1, of what each decoder tells the other. None is 0.75 for max-log and 1 for \
    log-MAP.

    Soft Output:
    A float LLR in place of each bit.

    Threads:
    Frames that wait are shared among threads. The output is the same.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
