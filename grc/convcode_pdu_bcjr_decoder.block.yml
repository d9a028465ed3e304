# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_pdu_bcjr_decoder
label: BCJR PDU Decoder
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
    options: [terminated, truncated, tail-biting]
    option_labels: [Terminated, Truncated, Tail-biting]
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard]
    option_labels: [Float, Int8, Uint8, Hard bits]
    hide: ${ 'part' if input_type == 'float' else 'none' }
-   id: packed_coded
    label: Packed Coded Bits
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if input_type == 'hard' else 'all' }
-   id: start_state
    label: Start State
    dtype: raw
    default: '0'
    hide: ${ 'all' if termination == 'tail-biting' else 'part' }
-   id: end_state
    label: End State
    dtype: raw
    default: None
    hide: ${ 'part' if termination == 'truncated' else 'all' }
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: log-map
    options: [log-map, max-log]
    option_labels: [Log-MAP, Max-log]
-   id: estimate_scale
    label: Estimate Scale
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if estimate_scale else 'part' }
-   id: with_prior
    label: With Priors
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if input_type != 'float' else 'none' if with_prior else 'part' }
-   id: extrinsic
    label: Extrinsic
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if extrinsic else 'part' }
-   id: with_coded
    label: With Coded LLRs
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if with_coded else 'part' }

inputs:
-   domain: message
    id: in
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: >-
        ${ not convcode.pdu_bcjr_decoder(code, termination=termination, input_type=input_type,
        packed_coded=packed_coded if input_type == 'hard' else False, start_state=start_state if
        termination != 'tail-biting' else 0, end_state=end_state if termination == 'truncated' else
        None, algorithm=algorithm, estimate_scale=estimate_scale, with_prior=with_prior if
        input_type == 'float' else False, extrinsic=extrinsic, with_coded=with_coded) }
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
        convcode.pdu_bcjr_decoder(
            ${code},
            termination='${termination}',
            input_type='${input_type}',
        % if input_type == 'hard':
            packed_coded=${packed_coded},
        % endif
        % if termination != 'tail-biting':
            start_state=${start_state or None},
        % endif
        % if termination == 'truncated':
            end_state=${end_state or None},
        % endif
            algorithm='${algorithm}',
            estimate_scale=${estimate_scale},
        % if input_type == 'float':
            with_prior=${with_prior},
        % endif
            extrinsic=${extrinsic},
            with_coded=${with_coded},
        )

documentation: |-
    Gives a float for each payload bit: its posterior LLR, ln P(1)/P(0). For codes of up to 4,096 \
    states. Each PDU is one frame, and its metadata is kept. A PDU that does not fit is dropped \
    with a warning.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Terminated frames end with the tail that brings them to state 0. Truncated ones have no tail. \
    Tail-biting ones start in the state where they end.

    Input Type:
    Float and Int8: positive means 1 and 0 is an erasure. Uint8: above 128 means 1 and 128 is an \
    erasure. Hard bits: 0 and 1, or eight per byte if they are packed.

    Start State, End State:
    Known states of the encoder; None if unknown. The end state is that of a truncated frame.

    Algorithm:
    Log-MAP counts every path, and needs true LLRs or Estimate Scale. Max-log counts only the \
    best paths, and takes any scale.

    Estimate Scale:
    Takes the input as noisy BPSK of unknown level, and turns each frame into LLRs.

    With Priors:
    Each frame's input goes on with a prior LLR for each payload bit. A Stream Mux joins the two.

    Extrinsic:
    Each output leaves out that bit's own prior or channel LLR.

    With Coded LLRs:
    Each frame's output goes on with an LLR for each sent bit.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
