title: gr-convcode
version: 1.1.0
brief: Convolutional and turbo codes, and checked frames
tags: [sdr, fec, viterbi, convolutional, turbo, ccsds]
author:
  - The gr-convcode project
copyright_owner:
  - The gr-convcode project
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  Encoders, puncturers and Viterbi, BCJR, SOVA, Fano and turbo decoders, as blocks for GNU Radio
  Companion, Python and C++. It also has a deframer from soft symbols to checked packets, tools
  that analyse and simulate codes, and a command line for recordings.
file_format: 1
