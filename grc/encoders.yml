# SPDX-License-Identifier: GPL-3.0-or-later
blocks:
  encoder:
    label: Convolutional Encoder
    category: 1 Basics
    shape: stream
    inputs: [byte]
    outputs: [byte]
    puncture_port: true
    help: >-
      Payload bits in, coded bits out, punctured if the code is. It tags its output where the
      puncturing changes, and a decoder follows that tag.
    parameters:
    - code
    - termination: {default: streaming}
    - frame_bits
    - length_tag
    - packed
    - packed_coded: {applies: ''}
    - nrzm
    - start_state
    cpp:
      headers: [encoder]
      declare: convcode::Framing framing; convcode::EncoderOptions options;
      make: >-
        this->${id} = convcode::encoder::make(${fields.cpp_code_field(code)},
        convcode::parse_termination("${termination}"), framing, options);

  pdu_encoder:
    label: Convolutional PDU Encoder
    category: 3 Transmit
    shape: pdu
    puncture_port: true
    help: >-
      Encodes each PDU as one frame, and keeps its metadata. Zeros fill the last packed byte. A PDU
      that cannot be encoded is dropped with a warning. After a change of puncturing, the metadata
      of each coded PDU names it, and a PDU decoder follows.
    parameters:
    - code
    - termination
    - packed: {default: true, on_canvas: true}
    - packed_coded: {applies: ''}
    - nrzm
    - start_state
