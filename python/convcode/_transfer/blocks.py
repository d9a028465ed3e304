# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that send and receive a file.

They take samples, not PDUs, because nothing holds a source of PDUs back: a large file would pile up
in a queue.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import numpy.typing as npt
import pmt
from gnuradio import gr

from .. import _native
from .._base.parsing import flag, integer
from .._codes.frame_format import FrameFormat, format_core_of
from .._codes.modulation import Modulation
from .._link.modem import sample_receiver
from .._recordings.source import tell
from .assembly import USUAL_MAX_SIZE, Assembly, check_output
from .sending import Sending

WORK_DONE = -1
BUFFER_ITEMS = 1 << 18  # bridges the time that a packet takes to make, or to decode
SECONDS_BETWEEN_PLOTS = 0.05


class SampleSource(gr.sync_block):
    """Gives the samples of any iterable of arrays. A fault ends it, and is kept as `error`."""

    def __init__(self, name: str, pieces: Iterable[npt.NDArray[Any]]) -> None:
        gr.sync_block.__init__(self, name, [], [np.complex64])
        self.set_min_output_buffer(0, BUFFER_ITEMS)
        self._all = pieces
        self._pieces: Iterator[npt.NDArray[Any]] | None = None
        self._rest: npt.NDArray[Any] = np.empty(0, np.complex64)
        self.error: Exception | None = None
        self.has_ended = False

    def work(self, _inputs: Any, outputs: list[npt.NDArray[np.complex64]]) -> int:
        self._pieces = self._pieces or iter(self._all)
        try:
            while not len(self._rest):
                self._rest = next(self._pieces)
        except (StopIteration, ValueError, OSError) as end:
            self._pieces, self.error = None, None if isinstance(end, StopIteration) else end
            self.has_ended = True
            return WORK_DONE
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class file_sender(SampleSource):
    """A file in, samples for a radio out, in constant memory.

    The file is sent ``repeat`` times, or with 0 until the flowgraph stops. ``mode`` is the code's
    rate, such as "3/4". The other arguments are those of ``transmit``.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> file_sender(np.__file__, frame_preset("packet"), air, sample_rate=2e6).packets_sent()
    0
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        link: FrameFormat,
        air: Modulation,
        *,
        sample_rate: float,
        carrier: float = 0,
        repeat: int = 1,
        mode: str = "",
    ) -> None:
        self._sending = Sending(
            path, link, air, repeat, True, sample_rate=sample_rate, carrier=carrier
        )
        self._link = link
        SampleSource.__init__(self, "file_sender", self._sending)
        self.set_mode(mode)

    def set_mode(self, mode: str) -> None:
        """From the next packet on. An empty name is the format's own mode."""
        _native.FrameSender(format_core_of(self._link), False).set_mode(str(mode))
        self._sending.mode = str(mode)

    def packets_sent(self) -> int:
        """In all passes so far."""
        return self._sending.sent

    def status(self) -> str:
        """A line that says how far it is."""
        return self._sending.status()

    def stop(self) -> bool:
        """Says so if the file could not be read."""
        if self.error:
            tell(str(self.error))
        return True


class file_receiver(gr.sync_block):
    """Samples from a radio in, a file out. The file gets its name only when its hash is right.

    Until then, what has arrived is kept in PATH.partial, from which a later run goes on. It fills
    holes from later passes, and adds a failed packet to its repeat. It ignores files larger than
    ``max_size`` bytes. With ``stops``, it ends the flowgraph when the file is whole. Port "points"
    suits a QT GUI Constellation Sink. The other arguments are those of ``receive``.

    >>> air = Modulation("qpsk", symbol_rate=500e3)
    >>> file_receiver("photo.jpg", frame_preset("packet"), air, sample_rate=2e6).is_whole()
    False
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        link: FrameFormat,
        air: Modulation,
        *,
        sample_rate: float,
        carrier: float = 0,
        max_offset: float | None = None,
        effort: float = 1,
        max_size: int = USUAL_MAX_SIZE,
        stops: bool = True,
    ) -> None:
        gr.sync_block.__init__(self, "file_receiver", [np.complex64], [])
        self.message_port_register_out(pmt.intern("points"))
        format_core_of(link)
        core = sample_receiver(
            link,
            air,
            sample_rate=sample_rate,
            carrier=carrier,
            max_offset=max_offset,
            effort=effort,
            keep_points=True,
            keep_soft=True,
        )
        settings = check_output(path), link, core, integer("max_size", max_size, 1, 2**62)
        self._open = lambda: Assembly(*settings, lambda message: self._note(message))
        self._note: Callable[[str], None] = tell
        self._stops, self._plotted = flag("stops", stops), 0.0
        self._assembly: Assembly | None = None
        self._is_open = self._has_ended = False

    def is_whole(self) -> bool:
        """Whether the file has been written."""
        return bool(self._assembly and self._assembly.is_whole)

    def has_ended(self) -> bool:
        """Whether it takes no more samples, for whatever reason."""
        return self._has_ended

    def good_frames(self) -> int:
        """Packets that have passed."""
        return self._assembly.good if self._assembly else 0

    def failed_frames(self) -> int:
        """Packets that were seen, but did not pass by themselves."""
        return self._assembly.failed if self._assembly else 0

    def status(self) -> str:
        """A line with the progress, the SNR and the counts of packets."""
        return self._assembly.status() if self._assembly else "no piece yet"

    def _guarded(self, step: Callable[[], Any]) -> bool:
        """GNU Radio would hide an exception, or hang on it."""
        try:
            step()
        except (ValueError, OSError) as error:
            self._note(str(error))
            return False
        return True

    def _take(self, samples: npt.NDArray[np.complex64], is_last: bool = False) -> None:
        if not (self._is_open or self.is_whole()) or self._assembly is None:
            self._assembly, self._is_open = self._open(), True
        shown = [f.points for f in self._assembly.take(samples, is_last) if f.points is not None]
        if shown and time.monotonic() - self._plotted > SECONDS_BETWEEN_PLOTS:
            self._plotted = time.monotonic()
            points = pmt.init_c32vector(len(shown[-1][:2048]), shown[-1][:2048].tolist())
            self.message_port_pub(pmt.intern("points"), pmt.cons(pmt.make_dict(), points))

    def work(self, inputs: list[npt.NDArray[np.complex64]], _outputs: Any) -> int:
        """GNU Radio calls this."""
        self._has_ended = not self._guarded(lambda: self._take(inputs[0]))
        self._has_ended |= self._stops and self.is_whole()
        return WORK_DONE if self._has_ended else len(inputs[0])

    def stop(self) -> bool:
        """Finishes the last packet, and says how it has ended."""
        if not self._has_ended:
            self._guarded(lambda: self._take(np.empty(0, np.complex64), is_last=True))
        if self._is_open and (assembly := self._assembly):
            self._guarded(lambda: self._note(assembly.close()))
        self._is_open, self._has_ended = False, True
        return True
