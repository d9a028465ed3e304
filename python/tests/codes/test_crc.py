# SPDX-License-Identifier: GPL-3.0-or-later
import binascii
import pickle
import zlib

import numpy as np
import pytest
from gnuradio import convcode as cc
from gnuradio import digital
from support import assert_same, random_bits

# The published value of each CRC for the ASCII string 123456789.
CHECK_VALUES = """
    crc-8 F4  crc-8-lte EA  crc-16-arc BB3D  crc-16-cc1101 AEE7  crc-16-ccitt-false 29B1
    crc-16-ccsds 29B1  crc-16-genibus D64E  crc-16-kermit 2189  crc-16-lte 31C3  crc-16-m17 772B
    crc-16-modbus 4B37  crc-16-x25 906E  crc-16-xmodem 31C3  crc-24a CDE703  crc-24b 23EF52
    crc-24q CDE703  crc-32 CBF43926  crc-32-bzip2 FC891918  crc-32-mpeg2 0376E6E7  crc-32c E3069283
    crc-40-gsm D4164FC646  crc-64-xz 995DC9BBDF1939FA""".split()


def remainder(bits, polynomial):
    """Of the message, times x^width, by long division."""
    width = polynomial.bit_length() - 1
    value = int("0" + "".join(map(str, bits)), 2) << width
    while value.bit_length() > width:
        value ^= polynomial << value.bit_length() - width - 1
    return [int(digit) for digit in f"{value:0{width}b}"]


def test_named_crcs_give_their_check_values():
    found = {name: cc.Crc(name).value(b"123456789") for name in cc.Crc.names()}
    pairs = zip(CHECK_VALUES[::2], CHECK_VALUES[1::2], strict=True)
    assert found == {name: int(value, 16) for name, value in pairs}
    assert cc.Crc("CRC-16/X-25") == cc.Crc(0x11021, 0xFFFF, 0xFFFF, reflected=True)


@pytest.mark.parametrize("width", [1, 3, 6, 8, 11, 24, 33, 63, 64])
def test_any_polynomial_against_long_division(rng, width):
    polynomial = int("".join(map(str, [1, *random_bits(rng, width - 1), 1])), 2)
    crc = cc.Crc(polynomial)
    for length in (0, 1, 7, 8, 77):
        messages = random_bits(rng, 3, length)
        frames = crc.append(messages)
        assert frames.tolist() == [[*row, *remainder(row, polynomial)] for row in messages]
        assert crc.passes(frames).tolist() == [True] * 3
        assert not crc.passes(frames[0] ^ np.eye(length + width, dtype=np.uint8)).any()


@pytest.mark.parametrize("reflected", [False, True])
@pytest.mark.parametrize("width", [8, 16, 24, 40])
def test_any_parameters_against_gnu_radio(rng, width, reflected):
    taps, initial, final_xor = (int(value) | 1 for value in rng.integers(0, 2**width, 3))
    message = rng.bytes(50)
    # GNU Radio takes a reflected CRC's initial value mirrored; published parameters are not.
    start = int(f"{initial:0{width}b}"[::-1], 2) if reflected else initial
    stock = digital.crc(width, taps, start, final_xor, reflected, reflected)
    ours = cc.Crc(1 << width | taps, initial, final_xor, reflected)
    assert ours.value(message) == stock.compute(list(message))


def test_the_order_of_the_appended_bytes(rng):
    message = rng.bytes(20)
    for crc, check in [
        (cc.Crc("crc-32"), zlib.crc32(message).to_bytes(4, "little")),
        (cc.Crc("crc-32", swap_bytes=True), zlib.crc32(message).to_bytes(4, "big")),
        (cc.Crc("crc-16-ccsds"), binascii.crc_hqx(message, 0xFFFF).to_bytes(2, "big")),
    ]:
        assert crc.append(message).tobytes() == message + check
        assert crc.passes(message + check) is True
        unpacked = np.unpackbits(np.frombuffer(message + check, np.uint8))
        assert_same(crc.append(unpacked[:160]), unpacked)


def test_a_crc_is_a_value():
    crc = cc.Crc("crc-64-xz", swap_bytes=True)
    assert (
        pickle.loads(pickle.dumps(crc)) == eval(repr(crc), vars(cc)) == crc != cc.Crc("crc-64-xz")
    )
    assert len({cc.Crc("crc-24a"), cc.Crc(0x1864CFB), cc.Crc("crc-24b")}) == 2
    with pytest.raises(AttributeError, match="immutable"):
        crc.initial = 0


def test_a_missing_top_bit_draws_a_warning():
    with pytest.warns(UserWarning, match="0x11021"):
        assert cc.Crc(0x1021).width == 12


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: cc.Crc("crc-16"), "crc-16-x25"),
        (lambda: cc.Crc("crc-32", initial=1), "give its polynomial"),
        (lambda: cc.Crc(0xEDB88320), "set reflected"),
        (lambda: cc.Crc(1 << 65 | 1), "polynomial"),
        (lambda: cc.Crc(0x107, initial=0x100), "only 8 bits"),
        (lambda: cc.Crc(0x43, swap_bytes=True), "not whole bytes"),
        (lambda: cc.Crc(0x43).append(b"ab"), "unpacked"),
        (lambda: cc.Crc("crc-32").value([1, 0, 1]), "whole bytes"),
        (lambda: cc.Crc("crc-8").value([49, 50]), "set packed"),
        (lambda: cc.Crc("crc-8").passes([1, 0]), "shorter than its CRC"),
    ],
)
def test_bad_arguments(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
