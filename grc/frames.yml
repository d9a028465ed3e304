# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  link:
    label: Format
    kind: format
    default: link
    leading: true
    on_canvas: true
    help: The ID of a Frame Format block, or the name of a preset, such as packet or ccsds.

blocks:
  frame_format:
    label: Frame Format
    category: 2 Codes
    shape: variable
    help: >-
      How a link sends its frames: the check, the scrambler, the marker, the code and the
      interleaver. Give this block's ID to the Framer and the Deframer, so that both ends of a link
      share one description.
    conditions:
      own: source == 'parts'
      outer: source == 'parts' and reed_solomon
    parameters:
    - source:
        label: Defined By
        kind: choice
        default: preset
        choices: {preset: Preset, parts: Its parts}
        on_canvas: false
    - preset:
        label: Preset
        kind: text
        default: packet
        presets: frame_presets.cc
        applies: source == 'preset'
        on_canvas: true
        help: >-
          The frames of a system. For a link of your own, take packet: it carries 1 to 2,048 bytes,
          at a rate that the sender may change.
    - mode:
        label: Mode
        kind: text
        default: ''
        offered: source == 'preset' and preset in ('packet', '802.15.4g') or source == 'parts' and header != ''
        on_canvas: mode != ''
        help: >-
          How frames are sent, where the header can say so. For packet it is the code's rate: 1/2,
          2/3, 3/4, 5/6 or 7/8. A receiver reads it from each frame.
    - code:
        default: ccsds
        applies: own
        help: The ID of a Convolutional Code or Turbo Code block, or a preset, such as ccsds. None sends the bits as they are.
    - frame_bits:
        label: Payload Bits
        offered: ''
        applies: own
        on_canvas: frame_bits != 0
        help: 0 takes what Reed-Solomon or the turbo code holds. Fewer bits shorten Reed-Solomon.
    - check:
        applies: own
        help: The CRC that follows the payload, such as crc-16-ccsds or Crc(0x11021), if any.
    - reed_solomon: {label: Reed-Solomon, kind: flag, default: true, applies: own}
    - word_bytes: {label: Word Bytes (n), default: 255, applies: outer}
    - data_bytes: {label: Data Bytes (k), default: 223, applies: outer}
    - depth:
        label: Depth
        default: 1
        applies: outer
        help: The Reed-Solomon words of a frame, which are interleaved byte by byte.
    - basis:
        label: Basis
        kind: choice
        default: dual
        choices: {dual: Dual (CCSDS), conventional: Conventional}
        applies: outer
    - field:
        label: Field
        default: '0x187'
        applies: outer
        advanced: true
        help: >-
          The polynomial of Reed-Solomon's field. The generator's roots are
          alpha ** (Root Step * (First Root + i)). The defaults are those of CCSDS.
    - first_root: {label: First Root, default: 112, applies: outer, advanced: true}
    - root_step: {label: Root Step, default: 11, applies: outer, advanced: true}
    - scrambler:
        label: Scrambler
        kind: scrambler
        default: ccsds
        applies: own
        help: ccsds, ccsds-17, cc1101, dvb, g3ruh, a polynomial such as Scrambler(0x1A9), or nothing.
    - marker:
        label: Marker
        kind: text
        default: 1acffc1d
        applies: own
        on_canvas: true
        help: What starts each frame, in hex, or in bits after 0b.
    - marker_coded:
        label: Marker Coded
        kind: flag
        default: true
        applies: own
        help: Whether the marker passes through the code, or goes on last as it is.
    - termination: {default: streaming, applies: own}
    - nrzm: {applies: own}
    - interleaver:
        label: Interleaver
        kind: order
        applies: own
        help: The ID of an Interleaver Order block, the name of a preset, or nothing.
    - header:
        label: Header
        kind: order
        default: ''
        applies: own
        help: >-
          What gives each frame its own length, or nothing. FrameHeader(8, (0, 7)) is one byte that
          counts the payload's bytes.
    - lowest_bit_first:
        label: Lowest Bit First
        kind: flag
        default: false
        applies: own
        advanced: true
        help: Each byte of the payload and its checks is sent lowest bit first.
    - header_bits:
        label: Header Bits
        default: 0
        applies: own
        advanced: true
        help: Bits after the marker, which are sent as zeros and are not read.
    - spare_bits:
        label: Spare Bits
        default: 0
        applies: own
        advanced: true
        help: Bits after the check, which are sent as zeros and are not read.
    - marker_in_payload:
        label: Marker in Payload
        kind: flag
        default: false
        applies: own and marker_coded and (scramble_coded or not scrambler)
        advanced: true
        help: Each payload starts with the marker, so that the check covers it.
    - scramble_coded:
        label: Scramble Coded Bits
        kind: flag
        default: false
        applies: own and scrambler != ''
        advanced: true
        help: The scrambler comes after the code and the interleaver.
    make:
    - [source == 'preset', 'convcode.frame_preset({preset})']
    - ["source == 'preset' and preset in ('packet', '802.15.4g') and mode != ''", '.replace(mode={mode})']
    - [own, 'convcode.FrameFormat({code}, {frame_bits}, [{check}']
    - - outer
      - ', convcode.ReedSolomon({word_bytes}, {data_bytes}, {depth}, {basis}, {field}, {first_root}, {root_step})'
    - - own
      - '], {scrambler}, {marker} or None, {marker_coded}, {termination}, {nrzm}, {interleaver}, header_bits={header_bits}, spare_bits={spare_bits}'
    - [own and marker_coded and (scramble_coded or not scrambler), ', marker_in_payload={marker_in_payload}']
    - [own and scrambler != '', ', scramble_coded={scramble_coded}']
    - [own and header != '', ', header={header}, mode={mode}']
    - [own and lowest_bit_first, ', lowest_bit_first=True']
    - [own, ')']

  framer:
    label: Framer
    category: 3 Transmit
    shape: stream
    inputs: [{domain: message, id: in}]
    outputs: [byte]
    help: >-
      PDUs of payload bytes in, channel bits out, with the format's check, scrambler, marker, code
      and interleaver. A PDU that does not fit is dropped with a warning. Metadata becomes tags.
      With the format packet, a PDU's entry "mode", such as "3/4", sets that packet's rate.
    parameters:
    - link
    - packed: {help: 'Eight channel bits per byte, MSB first, in place of one.'}
    - pad:
        label: Pad Short PDUs
        kind: flag
        default: false
        help: Fills a payload that is too short with zeros, in place of dropping it.
    - fill:
        label: Fill Pauses
        kind: flag
        default: false
        applies: not length_tag
        help: Sends pseudo-random bits while there is no PDU, for a transmitter that never pauses.
    - length_tag:
        offered: ''
        on_canvas: length_tag != ''
        help: Makes each frame a burst of its own, with its length in this tag.

  deframer:
    label: Deframer
    category: 5 Receive
    shape: stream
    inputs: [input_type]
    outputs:
    - {domain: message, id: out, optional: true}
    - {domain: message, id: failed, optional: true}
    help: >-
      Soft symbols in, and a PDU for each frame that passes its check. It finds the frames in any
      alignment and polarity, and follows slips. Frames that were seen but did not pass go to the
      port "failed". The metadata holds offset, method, channel_ber and corrected_bytes, and
      any sequence number and mode of the frame's header.
    parameters:
    - link: {help: 'The ID of a Frame Format block, the name of a preset, or several with commas between.'}
    - input_type:
        choices: {float: Float, int8: Int8, uint8: Uint8, hard: Hard bits, complex: Complex}
        help: >-
          Float and Int8: positive means 1, at any scale. Uint8: above 128 means 1. Hard bits: 0
          and 1. Complex: BPSK at any angle, or QPSK or OQPSK in any rotation.
    - qpsk:
        label: QPSK Rotations
        kind: flag
        default: false
        applies: input_type != 'complex'
        help: The input is I, Q pairs, which may be rotated or swapped, or one of them a symbol late.
    - effort:
        label: Effort
        kind: real
        default: 1
        on_canvas: true
        help: >-
          From 0 to 16. It scales the most work that a weak frame gets, in which the marker and the
          check help the decoder. 0 is plain decoding. Lower it if a live stream falls behind.
