# SPDX-License-Identifier: GPL-3.0-or-later
import math

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr
from gnuradio import convcode as cc
from support import length_tags, random_bits, vector_source, wait_until

COUNTS = "bits errors slips delay inverted".split()


def wired(sent, decoded, tags=(), **options):
    top, counter = gr.top_block(), cc.error_counter(**options)
    top.sources = vector_source(sent, tags), vector_source(decoded)
    for port, source in enumerate(top.sources):
        top.connect(source, (counter, port))
    return top, counter


def counted(sent, decoded, max_items=10**7, **options):
    top, counter = wired(sent, decoded, **options)
    top.run(max_items)
    return counter


def counts(counter, names=COUNTS):
    return [getattr(counter, name)() for name in names]


def flips(rng, size, rate):
    return (rng.random(size) < rate).astype(np.uint8)


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("rate", [0, 1e-3, 0.1, 0.25])
@pytest.mark.parametrize("delay", [0, 1, -1, 63, -517, 4096, 10_000, -10_000])
def test_it_is_exact_at_any_delay(rng, delay, rate, inverted):
    sent, wrong = random_bits(rng, 30_001), flips(rng, 30_001, rate)
    lost = max(-delay, 0)
    decoded = np.append(random_bits(rng, max(delay, 0)), (sent ^ wrong ^ inverted)[lost:])
    expected = [sent.size - lost, wrong[lost:].sum(), 0, delay, inverted]
    assert counts(counted(sent, decoded)) == expected


@pytest.mark.parametrize("seed", range(12))
def test_it_is_exact_through_slips_however_the_input_arrives(seed):
    rng = np.random.default_rng(seed)
    sent, parts = random_bits(rng, 120_000), []
    at = bits = errors = inverted = 0
    for number in range(7):
        if number:
            size, kind = rng.choice([1, 2, 7, 100, 3000, 10_000]), rng.integers(3)
            at += size * (kind == 0)
            parts.append(random_bits(rng, size * (kind == 1)))
            inverted ^= kind == 2 or rng.random() < 0.3
        length = rng.integers(1200, 6000)
        wrong = flips(rng, length, 0.02)
        wrong[:24] = wrong[-24:] = 0  # an error beside a slip cannot be told from it
        parts.append(sent[at : at + length] ^ wrong ^ np.uint8(inverted))
        at, bits, errors = at + length, bits + length, errors + wrong.sum()
    decoded = np.concatenate(parts)
    for max_items in (61, 10**7):
        found = counts(counted(sent, decoded, max_items))
        assert found == [bits, errors, 6, decoded.size - at, bool(inverted)]


@pytest.mark.parametrize(("size", "slip_at"), [(100, None), (700, 600), (5000, 4900)])
def test_short_streams_and_late_slips(rng, size, slip_at):
    sent = random_bits(rng, size)
    decoded = np.append([0] * 5, np.delete(sent, slip_at or []))
    slips = int(bool(slip_at))
    assert counts(counted(sent, decoded)) == [size - slips, 0, slips, 5 - slips, False]


def test_a_fade_counts_as_errors_and_no_slip(rng):
    sent, wrong = random_bits(rng, 120_000), np.zeros(120_000, np.uint8)
    wrong[20_000:90_000] = random_bits(rng, 70_000)
    counter = counted(sent[300:], sent ^ wrong)
    assert counts(counter) == [119_700, wrong.sum(), 0, 300, False] and counter.aligned()


@pytest.mark.parametrize(
    "payload",
    [
        lambda rng: np.zeros(40_000, np.uint8),
        lambda rng: np.resize(random_bits(rng, 1000), 40_000),
        lambda rng: flips(rng, 40_000, 0.1),
        lambda rng: np.unpackbits(rng.choice(bytearray(b"etaoin shr"), 5000).astype(np.uint8)),
    ],
    ids=["constant", "repeating", "sparse", "text"],
)
def test_a_regular_payload(rng, payload):
    sent, wrong = payload(rng), flips(rng, 40_000, 0.003)
    lost = 8 * sent.any()  # a constant has no delay to find
    expected = [40_000 - lost, wrong[lost:].sum(), 0, -lost, False]
    assert counts(counted(sent, (sent ^ wrong)[lost:])) == expected


def test_unrelated_bits_read_as_a_half_with_a_warning(rng, capfd):
    sent, decoded = random_bits(rng, 2, 60_000)
    counter = counted(sent, decoded)
    assert counts(counter) == [60_000, np.sum(sent != decoded), 0, 0, False]
    assert not counter.aligned() and "".join(capfd.readouterr()).count("at no delay") == 1


def test_packed_bytes_slip_by_single_bits(rng):
    sent, wrong = random_bits(rng, 16_000), flips(rng, 16_000, 0.01)
    decoded = np.packbits((sent ^ wrong)[3:-5])
    counter = counted(np.packbits(sent), decoded, packed=True)
    assert counts(counter) == [15_992, wrong[3:-5].sum(), 0, -3, False]


@pytest.mark.parametrize(
    ("packed", "highest", "said"), [(True, 2, "eight times"), (False, 256, "set packed")]
)
def test_the_wrong_packing_draws_a_warning(rng, capfd, packed, highest, said):
    items = rng.integers(0, highest, 4000)
    counted(items, items, packed=packed)
    assert "".join(capfd.readouterr()).count(said) == 1


@pytest.mark.parametrize("tagged", [False, True])
def test_frames_that_are_wrong_or_lost(rng, tagged):
    lengths = rng.integers(50, 400, 200) if tagged else np.full(200, 203)
    starts = np.cumsum([0, *lengths])
    sent, wrong = random_bits(rng, starts[-1]), flips(rng, starts[-1], 0.002)
    wrong[starts[99] : starts[104]] = 0
    sent[starts[100] - 1 : starts[100] + 1], sent[starts[103] - 1 : starts[103] + 1] = 0, 1
    decoded = np.delete(sent ^ wrong, np.arange(starts[100], starts[103]))[10:]
    framing = (
        dict(length_tag="len", tags=length_tags(lengths) * 2) if tagged else dict(frame_bits=203)
    )
    counter = counted(sent, decoded, **framing)
    bad = np.count_nonzero(np.add.reduceat(wrong, starts[1:-1])) + 3
    assert counts(counter, ["frames", "frame_errors", "fer", "slips"]) == [199, bad, bad / 199, 1]


def test_the_outputs_and_messages_give_the_rates_so_far(rng):
    sent, wrong = random_bits(rng, 10_500), flips(rng, 10_500, 0.004)
    top, counter = wired(sent, sent ^ wrong, frame_bits=100, interval=1000)
    ber, fer, messages = blocks.vector_sink_f(), blocks.vector_sink_f(), blocks.message_debug()
    top.connect((counter, 0), ber)
    top.connect((counter, 1), fer)
    top.msg_connect(counter, "status", messages, "store")
    top.run(3)
    ends = [*range(1000, 10_001, 1000), 10_500]
    assert ber.data() == pytest.approx([wrong[:end].mean() for end in ends])
    assert fer.data() == pytest.approx([wrong[:end].reshape(-1, 100).any(1).mean() for end in ends])
    status = pmt.to_python(messages.get_message(0))
    assert status["errors"] == wrong[: status["bits"]].sum() and status["aligned"]


def test_a_second_run_counts_like_the_first(rng):
    sent, wrong = random_bits(rng, 9000), flips(rng, 9000, 0.01)
    top, counter = wired(sent, (sent ^ wrong)[40:])
    assert math.isnan(counter.ber()) and math.isnan(counter.fer())
    for _ in range(2):
        top.run()
        assert counts(counter) == [8960, wrong[40:].sum(), 0, -40, False]
        for source in top.sources:
            source.rewind()


def endless_link(ebn0_db, frame_bits, **options):
    code, top, counter = cc.preset("k3-1/2"), gr.top_block(), cc.error_counter(**options)
    source, channel = analog.random_uniform_source_b(0, 2, 1), cc.awgn_channel(ebn0_db, rate=0.5)
    framing = dict(termination="terminated", frame_bits=frame_bits)
    to_levels = [blocks.char_to_float(1, 0.5), blocks.add_const_ff(-1)]
    top.connect(source, cc.encoder(code, **framing), *to_levels, channel)
    top.connect(channel, cc.viterbi_decoder(code, **framing), (counter, 1))
    top.connect(source, (counter, 0))
    return top, counter, channel


def test_it_ends_an_endless_flowgraph_whose_frames_exceed_the_buffers():
    top, counter, _ = endless_link(3, 300_000, max_errors=2000)
    top.run()
    assert 2000 <= counter.errors() < 2020
    assert counter.ber() == pytest.approx(cc.simulate(cc.preset("k3-1/2"), [3]).ber[0], rel=0.25)


@pytest.mark.parametrize("by_message", [False, True])
def test_it_is_reset_while_running(by_message):
    top, counter, channel = endless_link(0, 1000)
    top.start()
    try:
        wait_until(lambda: counter.errors() > 1000)
        channel.set_ebn0_db(30)
        clean_from = channel.nitems_written(0) // 2 + 100_000
        wait_until(lambda: counter.bits() > clean_from)
        if by_message:
            counter.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
        else:
            counter.reset()
        wait_until(lambda: counter.errors() == 0 and counter.bits() > 100_000)
    finally:
        top.stop()
        top.wait()
    assert counts(counter)[1:] == [0, 0, 0, False]


def test_unlock_keeps_the_counts():
    top, counter, _ = endless_link(0, 1000)
    top.start()
    wait_until(lambda: counter.bits() > 10**6)
    top.lock()
    errors = counter.errors()
    top.unlock()
    top.stop()
    top.wait()
    assert counter.errors() >= errors > 0


@pytest.mark.parametrize("endless", [0, 1])
def test_it_ends_with_either_input(rng, endless):
    pattern, top, counter = random_bits(rng, 3000), gr.top_block(), cc.error_counter()
    for port in (0, 1):
        top.connect(vector_source(pattern, repeat=port == endless), (counter, port))
    top.run()
    assert counts(counter) == [3000, 0, 0, 0, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(frame_bits=8, length_tag="len"), "not both"),
        (dict(max_delay=2**21), "max_delay is 2097152"),
        (dict(interval=0), "interval is 0"),
        (dict(max_errors=-1), "max_errors is -1"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        cc.error_counter(**options)


def said_about(capfd, sent, decoded, **options):
    top, counter = gr.top_block(), cc.error_counter(**options)
    for port, items in enumerate((sent, decoded)):
        top.connect(vector_source(np.packbits(items) if options else items), (counter, port))
    top.run()
    [line] = "".join(capfd.readouterr()).splitlines()
    return line


@pytest.mark.parametrize("options", [{}, {"packed": True}])
@pytest.mark.parametrize("count", [20_000, 200_000])
def test_a_difference_between_the_ends_is_named_once(rng, capfd, count, options):
    code, sent = cc.preset("ccsds"), random_bits(rng, count)
    noisy = sent ^ (rng.random(count) < 0.001)
    assert "inverted" in said_about(capfd, sent, 1 - noisy, **options)
    for there, here in [(True, False), (False, True)]:
        coded = cc.encode(code, noisy, termination="streaming", nrzm=there)
        decoded = cc.viterbi(code, coded, termination="streaming", nrzm=here)
        assert "NRZ-M" in said_about(capfd, sent, decoded, **options)
    for frame_bits in (40, 2000):
        decoded = cc.viterbi(
            code, cc.encode(code, noisy.reshape(-1, frame_bits)).ravel(), termination="streaming"
        )
        assert "gains 6 bits" in said_about(capfd, sent, decoded, **options)
