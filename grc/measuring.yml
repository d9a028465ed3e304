# SPDX-License-Identifier: GPL-3.0-or-later
blocks:
  error_counter:
    label: Error Counter
    category: 6 Measure
    shape: stream
    inputs: [{label: sent, dtype: byte}, {label: decoded, dtype: byte}]
    outputs:
    - {label: ber, dtype: float, optional: true}
    - {label: fer, dtype: float, optional: true, applies: frame_bits or length_tag}
    - {domain: message, id: status, optional: true}
    message_inputs: [reset]
    help: >-
      Compares the decoded bits with the sent bits. It finds the delay between them and their
      polarity, and counts a change of either as a slip, not as errors. The outputs give the bit
      error rate and the frame error rate so far, for a QT GUI Number Sink. The port "status" gives
      all the counts, and any message on the port "reset" zeroes them. The stock BER block takes
      packed bytes, so on single bits it reads eight times too low.
    parameters:
    - packed:
        on_canvas: true
        help: Both inputs have eight bits in a byte, in place of one.
    - frame_bits:
        on_canvas: frame_bits
        help: Counts frames of this many sent bits as well. Set this or Length Tag, not both.
    - length_tag:
        on_canvas: length_tag
        help: Counts the frames that this tag marks on the sent stream.
    - reset_on:
        label: Reset On Change Of
        default: None
        passed: false
        help: >-
          The IDs of variables, such as that of an Eb/N0 slider. The counts start again whenever
          one of them changes.
    - max_errors:
        label: Stop After Errors
        default: 0
        help: Ends the flowgraph when it has counted this many bit errors. 0 means never.
    - max_delay:
        label: Max Delay
        default: 16384
        advanced: true
        help: The largest delay or slip that it looks for, in bits, either way.
    - interval:
        label: Interval
        default: 10000
        advanced: true
        help: Compared bits between two output items.
    callbacks: ['reset()  # on a change of {reset_on}']
