# SPDX-License-Identifier: GPL-3.0-or-later
blocks:
  awgn_channel:
    label: AWGN Channel (Eb/N0)
    category: 4 Channel
    follows_link: true
    shape: stream
    inputs: [input_type]
    outputs: [input_type]
    help: >-
      Adds white Gaussian noise to symbols, one item per symbol. The noise is right only if Code
      Rate and the symbol are those of your link. Complex noise has the variance
      N0 = energy / (rate * bits per symbol * 10^(Eb/N0 / 10)), and real noise half of that.
    parameters:
    - input_type:
        label: Type
        choices: {float: Float, complex: Complex}
        on_canvas: true
        help: Float for BPSK, and Complex for any constellation.
    - ebn0_db:
        label: Eb/N0 (dB)
        kind: real
        default: 4.0
        leading: true
        on_canvas: true
        help: Energy per payload bit over the noise density. It can change while running.
    - rate:
        label: Code Rate
        kind: rate
        default: None
        on_canvas: true
        help: >-
          Payload bits per sent bit, after puncturing. None takes it from our encoders and
          puncturers before the channel. It can change while running.
    - constellation:
        label: Constellation
        default: None
        on_canvas: true
        help: A constellation object, which then gives the bits per symbol and the energy; or None.
    - bits_per_symbol:
        label: Bits per Symbol
        kind: real
        default: 1
        applies: constellation is None
        on_canvas: true
        help: 1 for BPSK, 2 for QPSK.
    - symbol_energy:
        label: Symbol Energy
        kind: real
        default: 1.0
        applies: constellation is None
        on_canvas: true
        help: The mean squared magnitude of the input. Not every stock constellation has 1.
    - seed:
        label: Seed
        kind: int
        default: 0
        advanced: true
        help: The same seed gives the same noise in every run. Give each channel its own.
    callbacks: ['set_ebn0_db({ebn0_db})', 'set_rate({rate})']

  llr_demapper:
    label: LLR Demapper
    category: 5 Receive
    follows_link: true
    shape: stream
    inputs:
    - &symbols ${ convcode._grc.symbol_type(input_type, constellation) }
    - {label: gain, dtype: *symbols, optional: true}
    outputs: [float]
    help: >-
      Turns each symbol into a log-likelihood ratio (LLR) per bit, ln P(1)/P(0), the highest bit
      first. Positive means 1. A NaN symbol gives erasures. In fading, connect each symbol's
      channel gain to "gain", and give the symbols as they arrived, not divided by it.
    parameters:
    - input_type:
        kind: symbol_type
        default: auto
        choices: {auto: Automatic, complex: Complex, float: Float}
        help: Automatic takes floats for a list of real points, and complex symbols otherwise.
    - constellation:
        label: Constellation
        default: '[-1, 1]'
        leading: true
        on_canvas: true
        help: >-
          The ID of the transmitter's Constellation Object, or a list with the point of each label.
          Symbols must arrive at its scale. The transmitter needs Pack K Bits before a
          Constellation Encoder or Chunks to Symbols, with K the bits per symbol.
    - noise_variance:
        label: Noise Variance
        kind: real
        default: 1.0
        on_canvas: true
        help: >-
          The mean squared magnitude of the noise on an item. It can change while running. With
          Max-log it only scales the output, which a Viterbi decoder ignores.
    - algorithm:
        default: max-log
        choices: {exact: Exact, max-log: Max-log}
        help: >-
          Max-log takes the nearest point for each value of a bit. Exact sums over all points, and
          needs the true Noise Variance; it warns if the first symbols contradict that.
    - pre_diff_code:
        label: Undo Symbol Map
        kind: symbol_map
        default: auto
        choices: {auto: Automatic, 'True': 'Yes', 'False': 'No'}
        offered: not isinstance(constellation, (list, tuple))
        on_canvas: true
        help: >-
          A constellation object may have a symbol map, which only some blocks apply. Choose No
          after the Constellation Encoder or Chunks to Symbols, which ignore it, and Yes after the
          Constellation Modulator. Automatic looks upstream for one of these blocks, and means Yes
          if there is none. Turn the Modulator's Differential Encoding off, as soft values cannot
          undo it.
    - length_tag:
        offered: ''
        on_canvas: length_tag
        help: Tags of this name are multiplied by the bits per symbol, so that they count LLRs.
    callbacks: ['set_noise_variance({noise_variance})']
