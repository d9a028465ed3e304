# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_turbo_decoder
label: Turbo PDU Decoder
category: '[Convolutional Codes]'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard]
    option_labels: [Float, Int8, Uint8, Hard bits]
    hide: ${ 'part' if input_type == 'float' else 'none' }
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

inputs:
-   domain: message
    id: in
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.pdu_turbo_decoder(code, input_type=input_type, packed=packed,
        packed_coded=packed_coded if input_type == 'hard' else None, algorithm=algorithm,
        estimate_scale=estimate_scale, iterations=iterations, early_stop=early_stop,
        extrinsic_scale=extrinsic_scale, soft_output=soft_output) }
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
        convcode.pdu_turbo_decoder(
            ${code},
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
        )

documentation: |-
    Decodes frames of a turbo code. Each comes out, right or wrong, with "iterations" and \
    "converged" as metadata. Each PDU is one frame, and its metadata is kept. A PDU that does not \
    fit is dropped with a warning.

    Code:
    The ID of a Turbo Code block.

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

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
