# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_code
label: Convolutional Code
category: '[Convolutional Codes]'
flags: [show_id, python, cpp, not_dsp]

parameters:
-   id: source
    label: Defined By
    dtype: enum
    default: preset
    options: [preset, generators, fsm]
    option_labels: [Preset, Generators, FSM file]
    option_attributes:
        # The octal fields are expressions in which every bare number gains the prefix 0o.
        code:
        - convcode.preset(preset)
        - >-
            convcode.Code(constraint_length, invert=invert, **{
            name: eval(__import__('re').sub(r'''(?<![\w'".])(?=\d+\b)''', '0o', text) or 'None', globals())
            for name, text in dict(generators=generators.strip(), feedback=feedback.strip()).items()})
        - convcode.Code.from_fsm(fsm_file)
    hide: part
-   id: preset
    label: Preset
    dtype: string
    default: ccsds
    options: [ccsds, ccsds-2/3, ccsds-3/4, ccsds-5/6, ccsds-7/8, nasa-dsn, dvb-1/2, dvb-2/3, dvb-3/4,
        dvb-5/6, dvb-7/8, 802.11-1/2, 802.11-2/3, 802.11-3/4, 802.11-5/6, gsm, lte, umts-1/2,
        umts-1/3, wimax, galileo, dab, m17-lsf, m17-stream, m17-packet, cassini, pathfinder,
        wspr, k3-1/2, k4-1/2, k5-1/2, k6-1/2, k7-1/2, k8-1/2, k9-1/2, k3-1/3, k4-1/3, k5-1/3,
        k6-1/3, k7-1/3, k8-1/3, k9-1/3]
    hide: ${ 'none' if source == 'preset' else 'all' }
-   id: constraint_length
    label: Constraint Length
    dtype: raw
    default: '7'
    hide: ${ 'none' if source == 'generators' else 'all' }
-   id: generators
    label: Generators (octal)
    dtype: string
    default: 171, 133
    hide: ${ 'none' if source == 'generators' else 'all' }
-   id: feedback
    label: Feedback (octal)
    dtype: string
    hide: ${ 'all' if source != 'generators' else 'none' if feedback else 'part' }
-   id: invert
    label: Invert
    dtype: raw
    default: None
    hide: ${ 'all' if source != 'generators' else 'part' if invert is None else 'none' }
-   id: fsm_file
    label: FSM File
    dtype: file_open
    hide: ${ 'none' if source == 'fsm' else 'all' }
-   id: puncture
    label: Puncture Pattern
    dtype: raw
    default: None
    hide: ${ 'part' if puncture is None else 'none' }
# Unused, but GRC's C++ generator looks for it in every variable.
-   id: value
    dtype: string
    hide: all

value: ${ eval(source.code) if puncture is None else eval(source.code).punctured(puncture) }

templates:
    imports: from gnuradio import convcode
    var_make: |-
        <%
            import re

            def argument(field):
                # Empty if unset, and in parentheses if it is a bare list such as 0, 1.
                text = str(field).strip()
                is_whole = ',' not in text or re.fullmatch(r'\[([^][]|\[[^][]*\])*\]', text)
                return '' if text == 'None' else text if is_whole else f'({text})'

            def octal(field):
                text = re.sub(r"""^(['"])(.*)\1$""", r'\2', str(field)).replace("\\'", "'")
                return argument(re.sub(r"""(?<![\w'".])(?=\d+\b)""", '0o', text))
        %>\
        self.${id} = ${id} = \
        % if source == 'preset':
        convcode.preset(${preset})\
        % elif source == 'fsm':
        convcode.Code.from_fsm(${fsm_file})\
        % else:
        convcode.Code(${argument(constraint_length)}, ${octal(generators)}\
        ${octal(feedback) and ', feedback=' + octal(feedback)}\
        ${argument(invert) and ', invert=' + argument(invert)})\
        % endif
        ${argument(puncture) and '.punctured(%s)' % argument(puncture)}

cpp_templates:
    includes: ['#include <gnuradio/convcode/presets.h>']
    # GRC has no field for the C++ type of a variable.
    declarations: <% id._param.parent_block.vtype = 'convcode::Code' %>
    var_make: |-
        <%
            code = id._param.parent_flowgraph.namespace[str(id)]

            def braced(numbers, style='%d'):
                return '{' + ', '.join(map(style.__mod__, numbers)) + '}'
        %>\
        ${id} = \
        % if source == 'preset':
        convcode::preset("${preset()}")\
        % elif source == 'fsm':
        <% machine = code._definition %>\
        convcode::Code(convcode::StateMachine{${'%d, %d, %d' % machine[:3]}, \
        ${braced(machine.next_state)}, ${braced(machine.output)}})\
        % else:
        convcode::Code(std::vector<convcode::Register>{\
        ${', '.join('{%d, %s, 0%o}' % (length, braced(row, '0%o'), taps) for length, row, taps in code._definition)}}, \
        ${braced(code.invert)})\
        % endif
        ${'' if puncture() is None else '.punctured("%s")' % (code.puncture or '1')};
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']

documentation: |-
    A convolutional code. Give this block's ID to the encoder and the decoder, so that both ends \
    of a link share one description.

    Preset:
    The code of a standard. The presets named k3-1/2 to k9-1/3 have the largest free distance \
    for their constraint length and rate.

    Constraint Length, Generators:
    For example 7 and 171, 133. Numbers in the Generators field are octal, and their highest bit \
    taps the newest input, as in textbooks and MATLAB. gr-fec's 79 is 171 here, and its 109 is \
    133. With several inputs, give a length and a row for each: [5, 4] and [23, 35, 0], [0, 5, \
    13].

    Feedback:
    Makes the code recursive; one polynomial per input. A generator equal to it is a systematic \
    output.

    Invert:
    A 0 or 1 per output, such as [0, 1].

    FSM File:
    Any state machine in gr-trellis's format.

    Puncture Pattern:
    In quotes, over the serial coded bits, with 1 for sent: '110110'. Or a matrix with a row per \
    output: [[1, 0, 1], [1, 1, 0]]. It takes the place of a preset's own pattern. The encoder \
    and the decoder apply it themselves, so they need no Puncturer or Depuncturer.

file_format: 1
