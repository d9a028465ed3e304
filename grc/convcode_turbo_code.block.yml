# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_turbo_code
label: Turbo Code
category: '[Convolutional Codes]'
flags: [show_id, python, not_dsp]

parameters:
-   id: source
    label: Defined By
    dtype: enum
    default: preset
    options: [preset, parallel, serial]
    option_labels: [Preset, Parallel concatenation, Serial concatenation]
    hide: part
-   id: preset
    label: Preset
    dtype: enum
    default: lte
    options: [lte, umts, ccsds-1/2, ccsds-1/3, ccsds-1/4, ccsds-1/6]
    option_labels: [LTE, UMTS, CCSDS 1/2, CCSDS 1/3, CCSDS 1/4, CCSDS 1/6]
    hide: ${ 'none' if source == 'preset' else 'all' }
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '1024'
    hide: ${ 'none' if source == 'preset' and preset in ('lte', 'umts') else 'all' }
-   id: ccsds_bits
    label: Frame Bits
    dtype: int
    default: '1784'
    options: ['1784', '3568', '7136', '8920']
    hide: ${ 'none' if source == 'preset' and preset not in ('lte', 'umts') else 'all' }
-   id: constituents
    label: Constituents
    dtype: raw
    default: convcode.Code(4, [0o13, 0o15], feedback=0o13)
    hide: ${ 'none' if source == 'parallel' else 'all' }
-   id: outer
    label: Outer Code
    dtype: raw
    default: convcode.Code(3, [0o7, 0o5])
    hide: ${ 'none' if source == 'serial' else 'all' }
-   id: inner
    label: Inner Code
    dtype: raw
    default: convcode.Code(3, [0o7, 0o5], feedback=0o7)
    hide: ${ 'none' if source == 'serial' else 'all' }
-   id: interleaver
    label: Interleaver
    dtype: raw
    default: convcode.random_interleaver(1024)
    hide: ${ 'none' if source != 'preset' else 'all' }
-   id: termination
    label: Termination
    dtype: enum
    default: terminated
    options: [terminated, truncated, tail-biting]
    option_labels: [Terminated, Truncated, Tail-biting]
    hide: ${ 'none' if source != 'preset' else 'all' }
-   id: step_outputs
    label: Outputs
    dtype: string
    hide: ${ 'all' if source != 'parallel' else 'none' if step_outputs else 'part' }
-   id: tail
    label: Tails
    dtype: enum
    default: sequential
    options: [sequential, parallel]
    option_labels: [One after the other, Side by side]
    hide: ${ 'part' if source == 'parallel' and termination == 'terminated' else 'all' }
-   id: puncture
    label: Puncture Pattern
    dtype: raw
    default: None
    hide: ${ 'part' if puncture is None else 'none' }

value: >-
    ${ (lambda code, pattern: code if pattern is None else code.punctured(pattern))(
    convcode.turbo_preset(preset, frame_bits if preset in ('lte', 'umts') else ccsds_bits)
    if source == 'preset' else
    convcode.TurboCode.serial(outer, inner, interleaver, termination=termination)
    if source == 'serial' else
    convcode.TurboCode(constituents, interleaver, termination=termination,
    outputs=step_outputs or None, tail=tail), puncture) }

templates:
    imports: from gnuradio import convcode
    var_make: |-
        <%
            def grouped(field):
                return f'({field})' if ',' in field else field
        %>\
        self.${id} = ${id} = \
        % if source == 'preset':
        convcode.turbo_preset('${preset}', ${frame_bits if preset in ('lte', 'umts') else ccsds_bits})\
        % elif source == 'serial':
        convcode.TurboCode.serial(${outer}, ${inner}, ${grouped(interleaver)}, \
        termination='${termination}')\
        % else:
        convcode.TurboCode(${grouped(constituents)}, ${grouped(interleaver)}, \
        termination='${termination}'\
        ${', outputs=' + step_outputs if step_outputs.strip('\'"') else ''}\
        ${", tail='%s'" % tail if termination == 'terminated' else ''})\
        % endif
        ${'' if puncture.strip() in ('', 'None') else '.punctured(%s)' % grouped(puncture)}

documentation: |-
    A turbo code for frames of one length. Give this block's ID to the turbo encoder and decoder, \
    so that both ends of a link share one description.

    Preset, Frame Bits:
    The code of a standard. LTE has 188 sizes from 40 to 6144, and UMTS every size from 40 to \
    5114.

    Constituents:
    One recursive code, or a pair, such as the IDs of Convolutional Code blocks. Encoder a reads \
    the payload, and encoder b the interleaved payload.

    Outer Code, Inner Code:
    The recursive inner code reads the interleaved frame of the outer one. The accumulator is \
    convcode.Code(2, [0o2], feedback=0o3).

    Interleaver:
    For each input of the second encoder, the number of the bit that it reads. Its length is the \
    payload's for a parallel code, and that of the outer code's frame for a serial one.

    Outputs:
    What each step sends, such as a0 a1 b1. If empty, all of a's outputs and b's parity.

    Tails:
    Either a's tail and then b's, as in LTE, or further steps of Outputs, as in CCSDS.

    Puncture Pattern:
    In quotes, over the whole frame, with 1 for sent: '110101'. Or a matrix with a row per \
    output. It takes the place of a preset's own pattern.

file_format: 1
