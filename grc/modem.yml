# SPDX-License-Identifier: GPL-3.0-or-later
parameters:
  link:
    label: Format
    kind: format
    default: packet
    leading: true
    on_canvas: true
    help: The name of a preset, such as packet or ccsds, or the ID of a Frame Format block.
  air:
    label: Modulation
    default: air
    leading: true
    on_canvas: false
    help: The ID of a Modulation block.
  sample_rate: {label: Sample Rate, kind: real, default: samp_rate, on_canvas: true, help: In hertz.}
  carrier:
    label: Carrier
    kind: real
    default: 0
    help: Where the signal lies in the samples, in hertz. PSK in audio needs one.
  max_offset:
    label: Max Offset
    default: None
    on_canvas: true
    help: >-
      How far from the carrier the signal may lie, in hertz. None is a tenth of the symbol rate.
      A wider search takes longer.
  effort:
    label: Effort
    kind: real
    default: 1
    help: From 0 to 16. It scales the most work that a weak frame gets. Lower it if the radio overflows.

blocks:
  modulation:
    label: Modulation
    category: 2 Codes
    shape: variable
    help: >-
      How bits become a signal. Give this block's ID to the Transmitter and the Receiver, so that
      both ends of a link share one description.
    conditions:
      fsk: keying == 'fsk'
    parameters:
    - keying:
        label: Type
        kind: choice
        default: qpsk
        choices: {bpsk: BPSK, dbpsk: DBPSK, qpsk: QPSK, oqpsk: OQPSK, 8psk: 8PSK, 16qam: 16QAM, fsk: FSK or GMSK}
        on_canvas: true
    - symbol_rate:
        label: Symbol Rate
        kind: real
        default: samp_rate / 4
        on_canvas: true
        help: Constellation points a second. It may be any part of the sample rate, up to a half.
    - rolloff:
        label: Roll-off
        kind: real
        default: 0.35
        applies: not fsk
        help: Of the root-raised-cosine pulse. The signal is wider than the symbol rate by this share.
    - index:
        label: Index
        kind: real
        default: 0.5
        applies: fsk
        on_canvas: true
        help: The distance between the two tones, in symbol rates. GMSK has 0.5.
    - bt:
        label: Gaussian BT
        kind: real
        default: 0.5
        applies: fsk
        on_canvas: true
        help: The bandwidth of the Gaussian filter, in symbol rates. 0 leaves the filter out.
    make:
    - ['True', 'convcode.Modulation({keying}, {symbol_rate}']
    - [not fsk, ', {rolloff})']
    - [fsk, ', index={index}, bt={bt})']

  transmitter:
    label: Transmitter
    category: 3 Transmit
    shape: stream
    inputs: [{domain: message, id: in}]
    outputs: [{dtype: '${ output_type }'}]
    help: >-
      PDUs of payload bytes in, samples for a radio out. Each PDU leaves at once, as a burst with the
      tags tx_sob, tx_eob and a length tag. A UHD sink reads those. For others, turn on Fill Pauses.
      With the format packet, a PDU's entry "mode", such as "3/4", sets that packet's rate.
    parameters:
    - link
    - air
    - sample_rate
    - carrier
    - output_type:
        label: Output Type
        kind: choice
        default: complex
        choices: {complex: Complex, float: Float (audio)}
        help: Audio is PSK on the carrier, or for FSK what an FM transmitter takes.
    - fill:
        label: Fill Pauses
        kind: flag
        default: false
        help: Sends one endless stream without burst tags, with pseudo-random bits while there is no PDU.
    - length_tag:
        default: packet_len
        offered: ''
        applies: not fill
        on_canvas: true
        help: The tag that gives each burst's length in samples.
    - pad:
        label: Pad Short PDUs
        kind: flag
        default: false
        help: Fills a payload that is too short with zeros, in place of dropping it.

  receiver:
    label: Receiver
    category: 5 Receive
    shape: stream
    inputs: [input_type]
    outputs:
    - {domain: message, id: out, optional: true}
    - {domain: message, id: failed, optional: true}
    - {domain: message, id: points, optional: true}
    help: >-
      Samples from a radio in, and a PDU for each frame that passes its check. It finds the level,
      timing, symbol rate, frequency and phase by itself, so it needs no AGC, filter or loop before
      it. The metadata holds snr_db, frequency_offset and time. Frames that did not pass go to the
      port "failed". Connect the port "points" to the message port of a QT GUI Constellation Sink.
    parameters:
    - link: {help: 'The name of a preset, the ID of a Frame Format block, or several with commas between.'}
    - air
    - sample_rate
    - carrier
    - max_offset
    - input_type:
        default: complex
        choices: {complex: Complex, float: Float (audio)}
        help: Audio is PSK on the carrier, or for FSK the output of an FM receiver.
    - effort

  file_sender:
    label: File Sender
    category: 3 Transmit
    shape: stream
    inputs: []
    outputs: [complex]
    help: >-
      Sends a file as packets, and gives their samples for a radio. It holds a Transmitter, and
      reads the file only as fast as the radio takes it. A File Receiver puts the file together.
    parameters:
    - path: {label: File, kind: file_open, leading: true, on_canvas: true}
    - link
    - air
    - sample_rate
    - carrier
    - repeat:
        label: Passes
        default: 1
        on_canvas: true
        help: How often the file is sent. 0 is until the flowgraph stops. Later passes fill the holes.
    - mode:
        label: Code Rate
        kind: text
        default: ''
        help: For the format packet, 1/2, 2/3, 3/4, 5/6 or 7/8. It may change while the flowgraph runs.
    callbacks: ['set_mode({mode})']

  file_receiver:
    label: File Receiver
    category: 5 Receive
    shape: stream
    inputs: [complex]
    outputs: [{domain: message, id: points, optional: true}]
    help: >-
      Samples from a radio in, a File Sender's file out. It holds a Receiver. The file gets its name
      only when its hash is right. Until then, what has arrived is kept in FILE.partial, from which a
      later run goes on. Connect the port "points" to a QT GUI Constellation Sink, and probe the
      function "status" for a line with the progress, the SNR and the counts of packets.
    parameters:
    - path: {label: File, kind: file_save, default: received.bin, leading: true, on_canvas: true}
    - link
    - air
    - sample_rate
    - carrier
    - max_offset
    - effort
    - max_size:
        label: Max Size
        default: 2**30
        advanced: true
        help: Files of more bytes are ignored.
    - stops:
        label: Stop When Whole
        kind: flag
        default: true
        help: Ends the flowgraph when the file has been written.
