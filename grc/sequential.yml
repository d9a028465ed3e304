# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  termination:
    label: Termination
    kind: choice
    default: terminated
    choices: {terminated: Terminated, truncated: Truncated}
    on_canvas: true
    cpp: false
    help: >-
      Terminated frames end with the tail that brings them to state 0. Truncated ones have no tail,
      so their last K bits or so are poorly protected.
  algorithm:
    label: Algorithm
    kind: choice
    default: fano
    choices: {fano: Fano, bounded-search: Bounded search}
    applies: input_type == 'hard'
    advanced: true
    cpp: options.algorithm = convcode::parse_sequential_algorithm("${algorithm}");
    help: >-
      For hard bits, the bounded search finds the nearest codeword. Its work more than doubles with
      each error in the frame.
  max_errors:
    label: Max Errors
    default: None
    applies: input_type == 'hard' and algorithm != 'fano'
    advanced: true
    help: The bounded search gives up beyond this many errors. None allows any number.
  work_limit:
    label: Work Limit
    default: 10000
    advanced: true
    help: Moves per bit after which the decoder gives up.

blocks:
  fano_decoder:
    label: Fano Decoder
    category: 5 Receive
    follows_link: true
    shape: stream
    inputs: [input_type]
    outputs: [byte]
    puncture_port: true
    help: >-
      Decodes frames by a search of the code's tree. It serves codes too long for Viterbi, up to
      K=64. A frame that it gives up on is dropped with a warning. The others have the tags
      "corrected", the number of channel bits that were wrong, and "iterations", the moves per bit.
    parameters:
    - code
    - termination
    - frame_bits: {default: 1024}
    - length_tag
    - restart_tag
    - input_type
    - estimate_scale: {applies: input_type == 'float', on_canvas: true}
    - packed
    - packed_coded
    - nrzm
    - algorithm
    - work_limit
    - max_errors
    - start_state
    - known_bits
    - threads
    cpp:
      headers: [fano_decoder]
      declare: convcode::Framing framing; convcode::FanoOptions options;
      make: >-
        this->${id} = convcode::fano_decoder::make(${fields.cpp_code_field(code)},
        convcode::parse_termination("${termination}"), framing, options);

  pdu_fano_decoder:
    label: Fano PDU Decoder
    category: 5 Receive
    follows_link: true
    shape: pdu
    puncture_port: true
    help: >-
      Decodes each PDU as one frame, by a search of the code's tree. It serves codes too long for
      Viterbi, up to K=64. A PDU that it gives up on is dropped with a warning. Metadata is kept,
      and gains "corrected", the number of channel bits that were wrong, and "iterations", the
      moves per bit.
    parameters:
    - code
    - termination
    - input_type: {on_canvas: true}
    - estimate_scale: {applies: input_type == 'float', on_canvas: true}
    - packed: {default: true, on_canvas: true}
    - packed_coded
    - nrzm
    - algorithm
    - work_limit
    - max_errors
    - start_state
    - known_bits
