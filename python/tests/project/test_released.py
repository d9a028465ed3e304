# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored by it, still works."""

import io
import pickle
import subprocess
import sys
import tarfile

import pytest
from gnuradio import convcode as cc
from grc_support import generate, instantiate, load_platform, open_example, running
from support import ROOT, bpsk, compile_and_run, wait_until

RELEASES = ["e75d541", "5155370"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """A folder with the release's examples and GRC blocks."""
    command = ["git", "-C", ROOT, "archive", request.param, "examples", "grc", "lib"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("the release is not in this checkout's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(files.extractfile(member).read())
    if (folder / "grc/generate.py").exists():
        subprocess.run([sys.executable, "generate.py", "blocks"], cwd=folder / "grc", check=True)
    return folder


def test_saved_flowgraphs_and_generated_programs_run(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released_blocks = load_platform(next(release.rglob("*.block.yml")).parent)
    for path in sorted((release / "examples").glob("*.grc")):
        if "soapy" in path.name or "zeromq" in path.name:
            compile(generate(open_example(path), tmp_path).read_text(), path, "exec")
            continue
        for graph in (open_example(path), open_example(path, released_blocks)):
            top = instantiate(graph, tmp_path)
            kinds = cc.viterbi_decoder | cc.deframer
            ours = [block for block in vars(top).values() if isinstance(block, kinds)]
            with running(top):
                wait_until(lambda ours=ours: all(block.nitems_read(0) > 0 for block in ours))
            assert ours or path.stem == "packet_link"


def test_scripts_run(release, tmp_path):
    for script in sorted((release / "examples").glob("*.py")):
        arguments = ["--bits", "240000"] * (script.name == "demo.py")
        command = [sys.executable, script, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
        assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


@pytest.mark.parametrize("name", ["frame", "flowgraph"])
def test_cpp_examples_run(release, name, tmp_path):
    assert "recovered" in compile_and_run(release / "examples/cpp" / f"{name}.cc", tmp_path)


def test_the_cpp_headers_keep_their_declarations(tmp_path):
    source = ROOT / "python/tests/fixtures/released_headers.cc"
    assert compile_and_run(source, tmp_path) == "held\n"


def test_the_names_that_generated_programs_hold_import():
    from gnuradio.convcode._blocks import pattern_of
    from gnuradio.convcode._parsing import matrix_rows

    assert pattern_of(cc.preset("dvb-3/4")).pattern == "110110"
    assert matrix_rows([[1, 0], [1, 1]]) == 2


def stored_by(release, shared_data):
    return pickle.loads((shared_data / "released" / f"objects-{release}.pickle").read_bytes())


def test_pickles_of_frame_formats_open(shared_data, rng):
    stored = stored_by("5155370", shared_data)
    kinds = {type(each) for each in stored.values()}
    assert kinds >= {cc.FrameFormat, cc.Frame, cc.Crc, cc.ReedSolomon, cc.Interleaver, cc.Curve}
    assert stored["ao40"] == cc.frame_preset("ao40")
    for link in stored.values():
        if isinstance(link, cc.FrameFormat):
            assert pickle.loads(pickle.dumps(link)) == link
            payloads = [rng.bytes(link.payload_bytes) for _ in range(3)]
            frames = cc.decode_frames(link, bpsk(cc.encode_frames(link, payloads)))
            assert [frame.payload for frame in frames] == payloads


def test_pickles_of_codes_open(shared_data):
    stored = stored_by("e75d541", shared_data)
    kinds = {type(each) for each in stored.values()}
    assert kinds >= {cc.Code, cc.TurboCode, cc.Curve, cc.Spectrum}
    assert pickle.loads(pickle.dumps(stored)) == stored
    for code in stored.values():
        if isinstance(code, cc.Code):
            payload = [1, 0, 0, 1, 1, 0] * 4
            sent = cc.encode(code, payload, termination="truncated")
            assert cc.viterbi(code, sent, termination="truncated").tolist()[:12] == payload[:12]


def test_stored_results_open(shared_data):
    path = shared_data / "released" / "curve-version-1.csv"
    rows = path.read_text().splitlines()[1:]
    curve = cc.read_curve(path)
    assert len(curve.points) == len(rows) > 0
    assert all(
        str(point.bit_errors) in row.split(",")
        for point, row in zip(curve.points, rows, strict=True)
    )
