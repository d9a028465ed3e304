# SPDX-License-Identifier: GPL-3.0-or-later
id: convcode_viterbi_decoder
label: Viterbi Decoder
category: '[Convolutional Codes]'
flags: [python, cpp]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: termination
    label: Termination
    dtype: enum
    default: streaming
    options: [streaming, terminated, truncated, tail-biting]
    option_labels: [Streaming, Terminated, Truncated, Tail-biting]
    option_attributes:
        # The check on the input port. It stands here to stay out of the editor's error message.
        block:
        - &block >-
            convcode.viterbi_decoder(code, termination=termination, packed=packed,
            packed_coded=packed_coded if input_type == 'hard' else None, input_type=input_type,
            nrzm=nrzm, traceback=traceback, threads=threads, **(
            dict(sync=True, puncturings=puncturings, qpsk=qpsk, drop_unlocked=drop_unlocked)
            if termination == 'streaming' and sync and input_type != 'costs' else
            dict(frame_bits=frame_bits, length_tag=length_tag,
            start_state=0 if termination == 'tail-biting' else start_state,
            end_state=end_state if termination == 'truncated' else None,
            known_bits=None if termination == 'streaming' else known_bits,
            low_latency=low_latency and termination == 'streaming')))
        - *block
        - *block
        - *block
-   id: frame_bits
    label: Frame Bits
    dtype: raw
    default: '0'
    hide: ${ 'all' if termination == 'streaming' and sync and input_type != 'costs' else 'none' if frame_bits else 'all' if length_tag else 'part' if termination == 'streaming' else 'none' }
-   id: length_tag
    label: Length Tag
    dtype: string
    hide: ${ 'all' if termination == 'streaming' and sync and input_type != 'costs' else 'none' if length_tag else 'all' if frame_bits else 'part' if termination == 'streaming' else 'none' }
-   id: input_type
    label: Input Type
    dtype: enum
    default: float
    options: [float, int8, uint8, hard, costs, complex]
    option_labels: [Float, Int8, Uint8, Hard bits, Costs, Complex]
    option_attributes:
        port: [float, byte, byte, byte, float, complex]
    hide: ${ 'part' if input_type == 'float' else 'none' }
-   id: packed
    label: Packed
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if packed else 'part' }
-   id: packed_coded
    label: Packed Coded Bits
    dtype: raw
    default: None
    options: [None, 'False', 'True']
    option_labels: [Like the payload, 'No', 'Yes']
    hide: ${ 'all' if input_type != 'hard' else 'part' if packed_coded is None else 'none' }
-   id: nrzm
    label: NRZ-M
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if nrzm else 'part' }
-   id: sync
    label: Self-Locking
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if termination != 'streaming' or input_type == 'costs' else 'none' if sync else 'part' }
-   id: puncturings
    label: Candidate Puncturings
    dtype: raw
    default: '[]'
    hide: ${ ('none' if puncturings else 'part') if termination == 'streaming' and sync and input_type != 'costs' else 'all' }
-   id: qpsk
    label: QPSK Rotations
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ ('none' if qpsk else 'part') if termination == 'streaming' and sync and input_type not in ('costs', 'complex') else 'all' }
-   id: drop_unlocked
    label: Drop Unlocked
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ ('none' if drop_unlocked else 'part') if termination == 'streaming' and sync and input_type != 'costs' else 'all' }
-   id: start_state
    label: Start State
    category: Trellis
    dtype: raw
    default: '0'
    hide: ${ 'all' if termination == 'tail-biting' or termination == 'streaming' and sync and input_type != 'costs' else 'part' }
-   id: end_state
    label: End State
    category: Trellis
    dtype: raw
    default: None
    hide: ${ 'all' if termination != 'truncated' else 'part' }
-   id: known_bits
    label: Known Bits
    category: Trellis
    dtype: raw
    default: None
    hide: ${ 'all' if termination == 'streaming' else 'part' }
-   id: wrap_around
    label: Wrap-Around
    category: Trellis
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if termination != 'tail-biting' else 'none' if wrap_around else 'part' }
-   id: traceback
    label: Traceback
    category: Trellis
    dtype: raw
    default: '0'
    hide: ${ 'none' if traceback else 'part' }
-   id: low_latency
    label: Low Latency
    category: Trellis
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'all' if termination != 'streaming' or sync and input_type != 'costs' else 'none' if low_latency else 'part' }
-   id: threads
    label: Threads
    category: Trellis
    dtype: raw
    default: '1'
    hide: ${ 'part' if threads == 1 else 'none' }

inputs:
-   domain: stream
    dtype: ${ input_type.port }
    # Always false. Unlike an assert, it shows the editor the reason why a value is refused.
    optional: ${ not eval(termination.block) }
-   domain: message
    id: puncture
    optional: true

outputs:
-   domain: stream
    dtype: byte
-   label: ber
    domain: stream
    dtype: float
    optional: true
    hide: ${ not (termination == 'streaming' and sync and input_type != 'costs') }
-   domain: message
    id: status
    optional: true
    hide: ${ not (termination == 'streaming' and sync and input_type != 'costs') }

asserts:
- ${ termination == 'streaming' or frame_bits or length_tag }
- ${ input_type != 'hard' or packed_coded in (None, False, True) }

templates:
    imports: from gnuradio import convcode
    make: |-
        <% locks = termination == 'streaming' and sync() and input_type != 'costs' %>\
        convcode.viterbi_decoder(
            ${code},
            termination='${termination}',
        % if not locks:
            frame_bits=${frame_bits},
            length_tag=${length_tag},
        % endif
            packed=${packed or False},
        % if input_type == 'hard':
            packed_coded=${packed_coded or None},
        % endif
            input_type='${input_type}',
            nrzm=${nrzm or False},
        % if termination != 'tail-biting' and not locks:
            start_state=${start_state or None},
        % endif
        % if termination == 'truncated':
            end_state=${end_state or None},
        % endif
        % if termination != 'streaming':
            known_bits=${known_bits or None},
        % endif
        % if termination == 'tail-biting':
            wrap_around=${wrap_around or False},
        % endif
            traceback=${traceback},
        % if locks:
            sync=${sync},
            puncturings=${puncturings or '[]'},
        % if input_type != 'complex':
            qpsk=${qpsk or False},
        % endif
            drop_unlocked=${drop_unlocked or False},
        % elif termination == 'streaming':
            low_latency=${low_latency or False},
        % endif
            threads=${threads},
        )

cpp_templates:
    includes: ['#include <gnuradio/convcode/viterbi_decoder.h>']
    declarations: 'convcode::viterbi_decoder::sptr ${id};'
    make: |-
        <%
            from gnuradio.convcode._blocks import pattern_of
            locks = termination == 'streaming' and sync() and input_type != 'costs'
        %>\
        {
            convcode::Framing framing;
        % if not locks:
            framing.frame_bits = ${frame_bits};
            framing.length_tag = "${length_tag()}";
        % endif
            framing.packed = ${packed};
        % if input_type == 'hard':
            framing.packed_coded = ${packed_coded or None};
        % elif input_type == 'complex':
            framing.complex_input = true;
        % endif
            convcode::ViterbiOptions options;
            options.input_type = convcode::parse_item_type("${'float' if input_type == 'complex' else input_type}");
            options.nrzm = ${nrzm};
        % if termination != 'tail-biting' and not locks:
            options.start_state = ${start_state or None};
        % endif
        % if termination == 'truncated':
            options.end_state = ${end_state or None};
        % endif
        % if termination != 'streaming' and known_bits() is not None:
            options.known_bits = {${', '.join(str(int(bit)) for bit in known_bits())}};
        % endif
        % if termination == 'tail-biting':
            options.wrap_around = ${wrap_around};
        % endif
            options.traceback = ${traceback};
            options.threads = ${threads};
            std::optional<convcode::SyncOptions> locking;
        % if locks:
            locking = convcode::SyncOptions{
                {${', '.join('convcode::Puncturing("%s")' % pattern_of(each).pattern for each in puncturings() or [])}},
                bool(${input_type == 'complex' or qpsk}),
                bool(${drop_unlocked})};
        % elif termination == 'streaming':
            options.low_latency = ${low_latency};
        % endif
            this->${id} = convcode::viterbi_decoder::make(
                ${code}, convcode::parse_termination("${termination}"), framing, options, locking);
        }
    packages: [gnuradio-convcode]
    link: ['gnuradio::gnuradio-convcode']
    translations:
        \bTrue\b: 'true'
        \bFalse\b: 'false'
        \bNone\b: std::nullopt

documentation: |-
    Soft values or hard bits in, the most likely payload out. It depunctures if the code is \
    punctured. Each decoded frame has a tag "corrected" with the number of channel bits that \
    were wrong.

    Code:
    The ID of a Convolutional Code block.

    Termination:
    Streaming never resets the encoder. Terminated adds the tail that brings each frame to state \
    0. Truncated starts each frame afresh and adds no tail. Tail-biting starts each frame in the \
    state where it ends.

    Frame Bits, Length Tag:
    Frames have this many payload bits, without the tail, or the length that this tag gives. Set \
    one of the two; only Streaming works with neither.

    Input Type:
    Float and Int8: positive means 1 and 0 is an erasure, at any scale. Uint8: above 128 means 1 \
    and 128 is an erasure. Hard bits: 0 and 1, and 128 is an erasure. Costs: one float per \
    output symbol per step, the smallest the likeliest, as from Trellis Metrics. Complex: two \
    soft values per item, I and then Q, as from QPSK.

    Packed:
    Eight payload bits per byte, MSB first, in place of one. Hard bits come in packed too, \
    unless Packed Coded Bits says otherwise.

    NRZ-M:
    A 1 toggles the bit that enters the encoder, so an inverted channel does no harm. Set it on \
    both ends.

    Self-Locking:
    Finds and follows the alignment of a stream joined at any symbol, its puncture phase and, \
    where the code reveals it, its polarity. Lock and alignment are reported as tags and on the \
    port "status". The output "ber" holds the estimated channel bit error rate, for a QT GUI \
    Number Sink or Time Sink.

    Candidate Puncturings:
    The patterns or codes that may be on the air, such as ['11', '1101', '110110']. The decoder \
    finds which one is, and follows a change. Empty means the code's own.

    QPSK Rotations:
    The input is I, Q pairs, which may be rotated by a multiple of 90 degrees or swapped. \
    Complex input implies it.

    Drop Unlocked:
    Gives no output while there is no lock.

    Start State, End State:
    Known states of the encoder; None if unknown. The end state is that of a truncated frame.

    Known Bits:
    Payload bits from the start of each frame, such as a header: 0 or 1 pins a bit, and -1 \
    leaves it free.

    Wrap-Around:
    Decodes tail-biting frames in two passes, without the proof that the path is the best.

    Traceback:
    Steps that the decoder looks ahead. 0 lets it follow the code and its puncturing.

    Low Latency:
    Holds back little more than the traceback, at some cost in speed.

    Threads:
    More threads give the same bits.

    Port "puncture":
    A message here, or a stream tag with that key, changes the puncturing. Its value is a \
    pattern as a PMT symbol, or a pair of a pattern and the payload bit from which it holds.

file_format: 1
