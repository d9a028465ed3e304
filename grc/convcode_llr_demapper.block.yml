id: convcode_llr_demapper
label: LLR Demapper
category: '[Convolutional Codes]'
flags: [python]

parameters:
- id: input_type
  label: Input Type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex, Float]
  hide: part
- id: constellation
  label: Constellation
  dtype: raw
  default: '[-1, 1]'
- id: noise_variance
  label: Noise Variance
  dtype: real
  default: '1.0'
- id: algorithm
  label: Algorithm
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact, Max-log]
- id: pre_diff_code
  label: Undo Symbol Map
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ 'all' if isinstance(constellation, (list, tuple)) else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- domain: stream
  dtype: ${ input_type }

outputs:
- domain: stream
  dtype: float

asserts:
- ${ noise_variance >= 0 }
- ${ not isinstance(constellation, (list, tuple)) or len(constellation) in [2**n for n in range(1, 13)] }
- ${ not isinstance(constellation, (int, float, str)) }

templates:
  imports: from gnuradio import convcode
  make: |-
    convcode.llr_demapper(
        ${constellation},
        noise_variance=${noise_variance},
        algorithm="${algorithm}",
        pre_diff_code=${pre_diff_code},
        length_tag=${length_tag},
        input_type="${input_type}")
  callbacks:
  - set_noise_variance(${noise_variance})

documentation: |-
  Turns each symbol into a log-likelihood ratio per bit, ln P(1)/P(0), the highest bit first. Positive means 1. A NaN symbol gives erasures.

  Input Type: Float suits a constellation whose points are all real.
  Constellation: a constellation object, or a list with the point of each label. Symbols must arrive at its scale.
  Noise Variance: the mean squared magnitude of the noise on an item. It can change while running. With Max-log it only scales the output, which a Viterbi decoder ignores.
  Algorithm: Exact sums over all points; Max-log takes the nearest point for each value of a bit.
  Undo Symbol Map: Yes after the Constellation Modulator, which applies the constellation's symbol map. No after the Constellation Encoder or Chunks to Symbols, which do not.
  Length Tag: tags of this name are multiplied by the bits per symbol, so that they count LLRs.

file_format: 1
