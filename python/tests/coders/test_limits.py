# SPDX-License-Identifier: GPL-3.0-or-later
"""Going past a limit of docs/reference/limits.md is refused before memory is taken."""

import subprocess
import sys

import pytest

PROGRAM = """
import re, resource, sys
import numpy as np
from gnuradio import convcode as cc, trellis
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))

k7, k16 = cc.preset("dvb-1/2"), cc.Code(16, [0o100001, 0o177777])
rsc = cc.Code(4, [0o13, 0o15], feedback=0o13)
endless = lambda value, count: np.broadcast_to(value, count)
with open("huge.fsm", "wb") as file:
    file.truncate(1 << 33)
with open("wide.fsm", "w") as file:
    file.write("256 2000000000 4 0 0")
for line in sys.stdin:
    try:
        eval(line)
        print("not refused:", line)
    except ValueError as error:
        if not re.search(line.split("# ")[1].strip() + r"\\b", str(error)):
            print("no limit named:", line)
    except MemoryError:
        print("out of memory:", line)
"""

# Each request, and the words that name its limit.
REQUESTS = """cc.Code(10**9, [1, 1])  # and 64
cc.Code(3, [5] * 17)  # 1 to 16
cc.Code([9] * 8, [[1] * 8] * 8)  # is 63
k7.punctured("1" * 10**8)  # most 1048576
k7.punctured(endless(1, 10**10))  # most 1048576
cc.Code.from_fsm("huge.fsm")  # 64 MiB
cc.Code.from_fsm("wide.fsm")  # and 32768
cc.viterbi(cc.Code(17, [1, 3]), np.ones(99))  # most 32768
cc.viterbi(cc.Code([4] * 5 + [1] * 3, np.eye(8, 9, dtype=int)), np.ones(99))  # most 2097152
cc.encode(k7, endless(np.uint8(0), 10**10))  # of 16777216
cc.viterbi(k7, endless(1.5, 10**10))  # of 16777216
cc.bcjr(k7, endless(1.5, 10**10))  # of 16777216
cc.sova(k7, endless(1.5, 10**10))  # of 16777216
cc.fano(k7, endless(1.5, 10**10))  # of 16777216
cc.turbo_decode(cc.turbo_preset("lte", 40), endless(1.5, 10**10))  # sends 132
cc.viterbi(k7, np.ones(40), known_bits=endless(-1, 10**10))  # and 16777216
cc.encoder(k7, termination="terminated", frame_bits=2**40)  # of 16777216
cc.viterbi_decoder(k7, termination="tail-biting", frame_bits=2**24 + 1)  # of 16777216
cc.viterbi_decoder(k7, traceback=10**9)  # is 8192
cc.viterbi_decoder(k7, threads=10**6)  # and 256
cc.viterbi_decoder(k7.punctured("1" * 39999 + "0"), sync=True)  # than 32768
cc.depuncturer("110", frame_bits=2**40)  # of 268436464
cc.fec_decoder(k7, frame_bits=2**30)  # of 16777216
cc.bcjr(k16, np.ones(40))  # most 4096
cc.random_interleaver(10**9)  # and 1048576
cc.TurboCode(rsc, range(10**10))  # and 1048576
cc.free_distance(cc.preset("wspr"))  # is 8388608
cc.spectrum(k7, terms=10**6)  # and 256
cc.search_codes(30)  # is K=13
cc.state_table(cc.preset("wspr"))  # is 2097152
cc.draw_states(k16)  # is 128
cc.simulate(k7, [3], frame_bits=2**24)  # and 4194304
cc.most_likely_states(np.ones(256), np.ones((256, 256)), np.ones((2000, 256)))  # and 67108864
"""


def test_refusals_fit_two_gigabytes(tmp_path):
    command = [sys.executable, "-c", PROGRAM]
    done = subprocess.run(
        command, input=REQUESTS, capture_output=True, text=True, cwd=tmp_path, timeout=120
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


@pytest.mark.parametrize(
    ("code", "shape", "decode"),
    [
        ("cc.Code(16, [0o135571, 0o173267])", (32, 33_000), "cc.viterbi(code, sent, threads=64)"),
        (
            "cc.Code(9, [0o561, 0o753])",
            (256, 4200),
            "cc.bcjr(code, sent, algorithm='max-log', with_coded=True, threads=256)[0] > 0",
        ),
        (
            "cc.TurboCode(cc.Code(9, [0o561, 0o753], feedback=0o561),"
            " cc.random_interleaver(2**17))",
            (48, 2**17),
            "cc.turbo_decode(code, sent, iterations=1, threads=64).bits",
        ),
    ],
    ids=["viterbi", "bcjr", "turbo"],
)
def test_many_threads_on_a_large_code_do_not_run_out_of_memory(code, shape, decode):
    """With a thread for each frame, each of these would take more than the limit."""
    program = f"""
import resource
import numpy as np
from gnuradio import convcode as cc
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
code = {code}
payloads = np.random.default_rng(1).integers(0, 2, {shape})
sent = cc.encode(code, payloads)
assert (({decode}) == payloads).all()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
