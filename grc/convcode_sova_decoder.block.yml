# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_sova_decoder
label: SOVA Decoder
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
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '0'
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
-   id: estimate_scale
    label: Estimate Scale
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if estimate_scale else 'part' }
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
        ${ not convcode.sova_decoder(code, termination=termination, frame_bits=frame_bits,
        length_tag=length_tag, input_type=input_type, packed_coded=packed_coded if input_type ==
        'hard' else False, start_state=start_state if termination != 'tail-biting' else 0,
        end_state=end_state if termination == 'truncated' else None, estimate_scale=estimate_scale,
        threads=threads) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ frame_bits or length_tag }

templates:
    imports: from gnuradio import convcode
    make: |-
        convcode.sova_decoder(
            ${code},
            termination='${termination}',
            frame_bits=${frame_bits},
            length_tag=${length_tag},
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
            estimate_scale=${estimate_scale},
            threads=${threads},
        )

documentation: |-
    Gives the Viterbi decoder's bits as the signs of floats, whose sizes say how reliable they \
    are. The input may have any scale. For codes of up to 4,096 states.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Terminated frames end with the tail that brings them to state 0. Truncated ones have no tail. \
    Tail-biting ones start in the state where they end.

    Frame Bits, Length Tag:
    Frames have this many payload bits, without the tail, or the length that this tag gives. Set \
    one of the two.

    Input Type:
    Float and Int8: positive means 1 and 0 is an erasure. Uint8: above 128 means 1 and 128 is an \
    erasure. Hard bits: 0 and 1, or eight per byte if they are packed.

    Start State, End State:
    Known states of the encoder; None if unknown. The end state is that of a truncated frame.

    Estimate Scale:
    Takes the input as noisy BPSK of unknown level, and turns each frame into LLRs.

    Threads:
    Frames that wait are shared among threads. The output is the same.

    Port "puncture":
    A pattern as a PMT symbol changes the puncturing from the next frame on.

file_format: 1
