# SPDX-License-Identifier: GPL-3.0-or-later
"""The live ends of a link: ZeroMQ addresses and Soapy devices."""

from __future__ import annotations

from typing import Any, NamedTuple

SOAPY = "soapy:"
ITEM_BYTES = 8


class Radio(NamedTuple):
    frequency: float | None
    gain: float | None
    antenna: str | None


def is_live_end(end: str) -> bool:
    return end.startswith(("tcp://", "ipc://", SOAPY))


def _soapy_block(end: str, sends: bool, sample_rate: float, radio: Radio) -> Any:
    from gnuradio import soapy

    device = end.removeprefix(SOAPY)
    if not device:
        raise ValueError("name the device's driver, as in soapy:driver=rtlsdr")
    if radio.frequency is None:
        raise ValueError("a radio needs --frequency, in hertz")
    device = device if "=" in device.partition(",")[0] else f"driver={device}"
    block = (soapy.sink if sends else soapy.source)(device, "fc32", 1, "", "", [""], [""])
    block.set_sample_rate(0, sample_rate)
    if abs((taken := block.get_sample_rate(0)) / sample_rate - 1) > 1e-3:
        raise ValueError(f"the radio runs at {taken:g} samples a second; give that --sample-rate")
    block.set_frequency(0, radio.frequency)
    if radio.gain is not None:
        block.set_gain(0, radio.gain)
    if radio.antenna is not None:
        block.set_antenna(0, radio.antenna)
    return block


def _zeromq_block(address: str, sends: bool) -> Any:
    """Requests and replies lose nothing, and make the sender wait for the receiver."""
    from gnuradio import zeromq

    return (zeromq.rep_sink if sends else zeromq.req_source)(ITEM_BYTES, 1, address)


def block_for(end: str, sends: bool, sample_rate: float, radio: Radio) -> Any:
    try:
        if end.startswith(SOAPY):
            return _soapy_block(end, sends, sample_rate, radio)
        return _zeromq_block(end, sends)
    except (RuntimeError, ImportError, ValueError) as error:
        raise ValueError(f"cannot open {end}: {error}") from None
