"""Pipes, signals, and what a batch tells its user."""

import io
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import COMMAND, opened, save, started, text_page, tree, wait_until
from PIL import Image

import morphzoo
from morphzoo.machine import cpu_quotas


def test_dash_is_standard_input_and_output(page, tmp_path):
    def piped(content, *options):
        command = [*COMMAND, "binarize", "-", "-o", "-", *options]
        return subprocess.run(command, input=content, capture_output=True, cwd=tmp_path)

    content = save(tmp_path / "a.png", page).read_bytes()
    np.testing.assert_array_equal(opened(io.BytesIO(piped(content).stdout)), morphzoo.binarize(page) > 0)
    assert piped(content, "--format", "pdf").stdout.startswith(b"%PDF")
    failed = piped(content[:900])
    assert (failed.returncode, failed.stdout) == (1, b"")
    assert failed.stderr.startswith(b"Error: standard input: the PNG file is damaged")
    assert os.listdir(tmp_path) == ["a.png"]


@pytest.mark.parametrize("kind", ["closed", "broken"])
def test_lost_stderr_does_no_harm(kind, page, tmp_path):
    save(tmp_path / "in" / "a.png", page)
    save(tmp_path / "in" / "negative.png", 255 - text_page(2)[0])  # which is warned of
    reading, writing = os.pipe()
    os.close(reading)
    options = {"stderr": writing} if kind == "broken" else {"preexec_fn": lambda: os.close(2)}
    done = subprocess.run([*COMMAND, "binarize", "in", "-o", "out"], cwd=tmp_path, stdout=subprocess.PIPE, **options)
    os.close(writing)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, b"2 done, 0 skipped as finished, 0 failed")
    np.testing.assert_array_equal(opened(tmp_path / "out" / "a.png"), morphzoo.binarize(page) > 0)


def test_ctrl_c_does_not_wait_for_the_page_and_leaves_no_draft(page, tmp_path):
    # A method that never ends on the second page stands for a huge one, so that no clock is needed.
    code = "import threading, morphzoo.classical.otsu as m, morphzoo.cli as c; "
    code += "m.otsu = lambda grey, otsu=m.otsu: threading.Event().wait() if len(grey) == 77 else otsu(grey); c.main()"
    scan = save(tmp_path / "a.tif", page, save_all=True, append_images=[Image.fromarray(page[:77])])
    command = (sys.executable, "-c", code, "binarize", scan, "-m", "otsu", "-o", tmp_path / "out" / "a.tif")
    with started(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_until(lambda: any(tmp_path.rglob(".*.partial")))
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    assert tree(tmp_path / "out") == {}


def test_summary_and_report_name_what_is_worth_a_look(cli, tmp_path, monkeypatch):
    page, scans = text_page()[0], tmp_path / "in"
    dark = np.full((200, 200), 20, np.uint8)
    dark[:, :20] = 220
    for name, pixels in {
        "a.png": page,
        "dim.png": (255 - page) // 4,
        "dark.png": dark,
        "b.pcx": page,
    }.items():
        save(scans / name, pixels)
    save(scans / "blank.png", np.full((50, 50), 200, np.uint8))
    (scans / "locked").mkdir()
    listdir = os.listdir
    monkeypatch.setattr(os, "listdir", lambda path: listdir(path / "absent" if path == scans / "locked" else path))
    result = cli("binarize", scans, "-o", tmp_path / "out", "-m", "otsu", "--report", tmp_path / "log", status=1)
    assert result.stdout.startswith("4 done, 0 skipped as finished, 1 failed, 1 passed over\nNote: ")
    for words in (
        "locked: cannot be listed",
        "b.pcx: passed over",
        "blank.png: came out blank",
        "dark.png: came out nearly black",
    ):
        assert words in (result.stdout if "came out" in words else result.stderr)
    lines = {
        os.path.basename(line["input"]): line for line in map(json.loads, (tmp_path / "log").read_text().splitlines())
    }
    assert (lines["a.png"]["warnings"], lines["b.pcx"]["status"]) == ([], "passed_over")
    assert lines["dark.png"]["warnings"] == [{"page": 1, "message": "came out nearly black"}]
    assert cli("binarize", scans / "dim.png", "-o", tmp_path / "dim.png", "--light-text").stderr == ""


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, [2]),
        ({"cpu.max": "max 100000", "pod/cpu.max": "300000 100000", "pod/job/cpu.max": "max 100000"}, [3]),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, [1]),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, []),
    ],
)
def test_containers_quota_is_found(files, cores, tmp_path):
    for name, text in {**files, "membership": "0::/pod/job"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(cpu_quotas(tmp_path, tmp_path / "membership")) == cores


def test_cluster_without_workers_says_so_and_its_end_is_one_line(page, tmp_path):
    pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    options = (
        "--host=127.0.0.1",
        "--port=0",
        "--dashboard-address=127.0.0.1:0",
        "--no-dashboard",
        "--scheduler-file",
        file,
    )
    with started(sys.executable, "-m", "distributed.cli.dask_scheduler", *options) as scheduler:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        command = (
            "binarize",
            save(tmp_path / "a.png", page),
            "-o",
            tmp_path / "out",
            "--scheduler",
            json.loads(file.read_text())["address"],
        )
        with started(*COMMAND, *command, stderr=subprocess.PIPE, text=True) as client:
            assert "No worker has joined" in client.stderr.readline()
            scheduler.kill()
            (line,) = client.communicate(timeout=100)[1].splitlines()
            assert "scheduler has gone" in line
            assert client.returncode == 1
