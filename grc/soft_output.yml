# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  packed_coded:
    label: Packed Coded Bits
    kind: flag
    default: false
    applies: input_type == 'hard'
    help: Hard bits come eight per byte, MSB first.
  with_prior:
    label: With Priors
    kind: flag
    default: false
    applies: input_type == 'float'
    advanced: true
    help: Each frame's input goes on with a prior LLR for each payload bit. A Stream Mux joins the two.
  extrinsic:
    label: Extrinsic
    kind: flag
    default: false
    advanced: true
    help: Each output leaves out that bit's own prior or channel LLR.
  with_coded:
    label: With Coded LLRs
    kind: flag
    default: false
    advanced: true
    help: Each frame's output goes on with an LLR for each sent bit.

blocks:
  bcjr_decoder:
    label: BCJR Decoder
    category: 5 Receive
    follows_link: true
    shape: stream
    inputs: [input_type]
    outputs: [float]
    puncture_port: true
    help: >-
      Gives a float for each payload bit: its log-likelihood ratio (LLR), ln P(1)/P(0). For codes
      of up to 4,096 states.
    parameters:
    - code
    - termination: &frames
        choices: {terminated: Terminated, truncated: Truncated, tail-biting: Tail-biting}
    - frame_bits
    - length_tag
    - restart_tag
    - input_type
    - packed_coded
    - start_state
    - end_state
    - algorithm
    - estimate_scale
    - with_prior
    - extrinsic
    - with_coded
    - threads
    - check_fit

  pdu_bcjr_decoder:
    label: BCJR PDU Decoder
    category: 5 Receive
    follows_link: true
    shape: pdu
    puncture_port: true
    help: >-
      Gives a float for each payload bit: its log-likelihood ratio (LLR), ln P(1)/P(0). For codes
      of up to 4,096 states.
      Each PDU is one frame, and its metadata is kept. One that does not fit is dropped with a warning.
    parameters:
    - code
    - termination: *frames
    - input_type
    - packed_coded
    - start_state
    - end_state
    - algorithm
    - estimate_scale
    - with_prior
    - extrinsic
    - with_coded
    - check_fit

  sova_decoder:
    label: SOVA Decoder
    category: 5 Receive
    follows_link: true
    shape: stream
    inputs: [input_type]
    outputs: [float]
    puncture_port: true
    help: >-
      Gives the Viterbi decoder's bits as the signs of floats, whose sizes say how reliable they
      are. The input may have any scale. For codes of up to 4,096 states.
    parameters:
    - code
    - termination: *frames
    - frame_bits
    - length_tag
    - restart_tag
    - input_type
    - packed_coded
    - start_state
    - end_state
    - estimate_scale
    - threads
    - check_fit

  pdu_sova_decoder:
    label: SOVA PDU Decoder
    category: 5 Receive
    follows_link: true
    shape: pdu
    puncture_port: true
    help: >-
      Gives the Viterbi decoder's bits as the signs of floats, whose sizes say how reliable they
      are. The input may have any scale. For codes of up to 4,096 states.
      Each PDU is one frame, and its metadata is kept. One that does not fit is dropped with a warning.
    parameters:
    - code
    - termination: *frames
    - input_type
    - packed_coded
    - start_state
    - end_state
    - estimate_scale
    - check_fit
