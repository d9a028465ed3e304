# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_awgn_channel
label: AWGN Channel (Eb/N0)
category: '[Convolutional Codes]'
flags: [python]

parameters:
- id: input_type
  label: Type
  dtype: enum
  default: float
  options: [float, complex]
  option_labels: [Float, Complex]
  hide: part
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '4.0'
- id: rate
  label: Code Rate
  dtype: real
  default: '1.0'
- id: constellation
  label: Constellation
  dtype: raw
  default: None
  hide: ${ 'part' if constellation is None else 'none' }
- id: bits_per_symbol
  label: Bits per Symbol
  dtype: real
  default: '1'
  hide: ${ 'none' if constellation is None else 'all' }
- id: symbol_energy
  label: Symbol Energy
  dtype: real
  default: '1.0'
  hide: ${ 'part' if constellation is None else 'all' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: ${ input_type }

outputs:
- domain: stream
  dtype: ${ input_type }

asserts:
- ${ ebn0_db >= -200 }
- ${ 0 < rate <= 1 }
- ${ bits_per_symbol > 0 }
- ${ symbol_energy > 0 }
- ${ not isinstance(constellation, (int, float, str)) }

templates:
  imports: from gnuradio import convcode
  make: |-
    convcode.awgn_channel(
        ${ebn0_db},
        rate=${rate},
        bits_per_symbol=${bits_per_symbol},
        symbol_energy=${symbol_energy},
        constellation=${constellation},
        input_type="${input_type}",
        seed=${seed})
  callbacks:
  - set_ebn0_db(${ebn0_db})
  - set_rate(${rate})

documentation: |-
  Adds white Gaussian noise to symbols, one item per symbol.

  Eb/N0 (dB): energy per payload bit over the noise density. It can change while running.
  Code Rate: payload bits per sent bit, after puncturing, such as code.rate. It can change while running.
  Constellation: a constellation object, which then gives the bits per symbol and the symbol energy; or None.
  Bits per Symbol: 1 for BPSK, 2 for QPSK.
  Symbol Energy: the mean squared magnitude of the input. Not every stock constellation has 1.
  Seed: the same seed gives the same noise in every run. Give each channel its own.

  Complex noise has variance N0 = energy / (rate * bits per symbol * 10^(Eb/N0 / 10)), and real noise half of that.

file_format: 1
