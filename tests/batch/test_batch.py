import contextlib
import json
import signal
import sys

import numpy as np
import pikepdf
import pytest
import tifffile
from helpers import COMMAND, opened, run, save, started, tree, wait_until
from PIL import Image, ImageSequence

import morphzoo


@pytest.fixture
def book(tmp_path, page):
    """A TIFF of two pages that differ in size and resolution, and their masks."""
    pages = [page, page[:90, :120]]
    with tifffile.TiffWriter(tmp_path / "book.tif") as writer:
        for pixels, dpi in zip(pages, (300, 150), strict=True):
            writer.write(pixels, resolution=(dpi, dpi), resolutionunit="inch")
    return tmp_path / "book.tif", [morphzoo.binarize(pixels) > 0 for pixels in pages]


def test_multi_page_tiff_stays_a_tiff_in_group_4(book, cli, tmp_path):
    cli("binarize", book[0], "-o", tmp_path / "out")
    with Image.open(tmp_path / "out" / "book.tif") as image:
        for frame, mask, dpi in zip(ImageSequence.Iterator(image), book[1], (300, 150), strict=True):
            assert (frame.mode, frame.info["compression"], frame.info["dpi"]) == ("1", "group4", (dpi, dpi))
            np.testing.assert_array_equal(np.asarray(frame), mask)


def test_pdf_keeps_pixels_and_page_size(book, cli, tmp_path):
    cli("binarize", book[0], "-o", tmp_path / "book.pdf")
    cli("binarize", tmp_path / "book.pdf", "-o", tmp_path / "again")
    for path in (tmp_path / "book.pdf", tmp_path / "again" / "book.pdf"):
        with pikepdf.open(path) as document:
            for sheet, mask, dpi in zip(document.pages, book[1], (300, 150), strict=True):
                assert [float(side) for side in sheet.MediaBox][:1:-1] == pytest.approx(np.array(mask.shape) * 72 / dpi)
                image = pikepdf.PdfImage(sheet.Resources.XObject.Scan)
                assert image.filters == ["/CCITTFaxDecode"]
                np.testing.assert_array_equal(np.asarray(image.as_pil_image()), mask)


def test_png_gets_a_file_for_each_page(book, cli, tmp_path):
    cli("binarize", book[0], "-o", tmp_path / "out", "--format", "png")
    for number, mask in enumerate(book[1], start=1):
        np.testing.assert_array_equal(opened(tmp_path / "out" / f"book-000{number}.png"), mask)


@pytest.mark.parametrize("name", ["map.png", "map.tif", "map.pdf"])
def test_probability_map(name, page, cli, tmp_path):
    cli("binarize", save(tmp_path / "page.png", page), "-o", tmp_path / name, "--probability")
    shades = np.atleast_3d(next(morphzoo.read_pages(tmp_path / name)))[..., 0]
    np.testing.assert_allclose(1 - shades / 255, morphzoo.ink_probability(page), atol=0.0021)


def test_jpeg_output_is_refused_with_the_reason(book, cli, tmp_path):
    for target in (["-o", tmp_path / "out.JPG"], ["-o", tmp_path / "out", "--format", "jpeg"]):
        assert "no 1-bit form" in cli("binarize", book[0], *target, status=1).stderr


def test_an_input_is_never_written_over(page, cli, tmp_path):
    scan = save(tmp_path / "scans" / "a.png", page)
    (tmp_path / "link").symlink_to(scan.parent)
    before = tree(scan.parent)
    for source, target in ((scan, scan), (scan, scan.parent), (scan.parent, scan.parent), (scan, tmp_path / "link")):
        assert "input" in cli("binarize", source, "-o", target, "--overwrite", status=1).stderr
    assert "input" in cli("binarize", scan, "-o", tmp_path / "out", "--report", scan, status=1).stderr
    assert tree(scan.parent) == before


def test_inputs_with_one_stem_get_their_own_outputs(page, cli, tmp_path):
    names = ["x/a.png", "x/a.tif", "x/A.bmp", "y/a.png", "x/a.png.bmp", "x/b.1.png", "x/b.2.png"]
    inputs = [save(tmp_path / name, page[: 50 + index]) for index, name in enumerate(names)]
    cli("binarize", *inputs, inputs[0], "-o", tmp_path / "out")
    outputs = list((tmp_path / "out").iterdir())
    assert sorted(len(opened(path)) for path in outputs) == list(range(50, 57))
    assert {"a.tif.png", "b.1.png", "b.2.png"} < {path.name for path in outputs}


def test_tree_is_mirrored_past_a_bad_file_and_resumed(page, cli, tmp_path):
    scans, report = tmp_path / "scans", tmp_path / "report.jsonl"
    for name in ("a.png", "box 1/ж.TIF"):
        save(scans / name, page)
    (scans / "bad.jpg").write_bytes(b"\xff\xd8\xff")
    (scans / "a.xml").write_text("<page/>")
    command = ("binarize", scans, "-o", scans / "clean", "--report", report)
    assert "bad.jpg" in cli(*command, status=1).stderr.splitlines()[-1]
    assert set(tree(scans / "clean")) == {"a.png", "box 1/ж.png"}
    retouched = opened(scans / "clean" / "a.png").copy()
    retouched[:9, :9] = False
    kept = save(scans / "clean" / "a.png", retouched).read_bytes()
    assert "0 done, 2 skipped" in cli(*command, status=1).stdout
    assert (scans / "clean" / "a.png").read_bytes() == kept
    assert "2 done, 0 skipped" in cli(*command, "--overwrite", status=1).stdout
    lines = [json.loads(line) for line in report.read_text().splitlines()]
    assert [line["status"] for line in lines if line["input"].endswith("a.png")] == ["done", "skipped", "done"]
    assert all("cut off" in line["error"] for line in lines if line["input"].endswith("bad.jpg"))


def test_several_folders_keep_their_names(page, cli, tmp_path):
    for name in ("x/1.png", "y/1.png"):
        save(tmp_path / name, page)
    cli("binarize", tmp_path / "x", tmp_path / "y", "-o", tmp_path / "out", "--format", "tif")
    assert set(tree(tmp_path / "out")) == {"x/1.tif", "y/1.tif"}


def test_damage_in_a_later_page_leaves_no_output(page, cli, tmp_path):
    path = tmp_path / "book.tif"
    tifffile.imwrite(path, [page, page], photometric="rgb", compression="zlib")
    path.write_bytes(path.read_bytes()[:-2000] + bytes(2000))
    for kind in ("png", "tif", "pdf"):
        assert "damaged" in cli("binarize", path, "-o", tmp_path / "out", "--format", kind, status=1).stderr
    assert tree(tmp_path / "out") == {}


@pytest.mark.parametrize("kind", ["png", "tif", "pdf"])
def test_write_that_runs_out_of_room_leaves_nothing(kind, page, tmp_path):
    resource = pytest.importorskip("resource")
    result = run(
        *COMMAND,
        *("binarize", save(tmp_path / "page.png", page), "-o", tmp_path / "out" / f"a.{kind}", "--probability"),
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    (line,) = result.stderr.splitlines()
    assert f"a.{kind}: cannot be written (File too large)" in line
    assert tree(tmp_path / "out") == {}


@pytest.fixture(scope="module")
def collection(tmp_path_factory, examples):
    """Sixty scans, and what an unbroken run makes of them."""
    folder = tmp_path_factory.mktemp("collection")
    for index in range(60):
        pixels = np.tile(np.roll(examples[index % 4].page, index, 0), (2, 2, 1))
        save(folder / "scans" / f"{index % 3}" / f"{index}.{'pdf' if index % 5 == 0 else 'bmp'}", pixels)
    run(*COMMAND, "binarize", folder / "scans", "-o", folder / "unbroken")
    return folder / "scans", tree(folder / "unbroken")


def test_killed_batch_ends_like_an_unbroken_one(collection, cli, tmp_path):
    scans, expected = collection
    with started(*COMMAND, "binarize", scans, "-o", tmp_path) as process:
        wait_until(lambda: len(list(tmp_path.rglob("*.png"))) > 5 and any(tmp_path.rglob(".*.partial")))
        process.kill()
        assert process.wait() == -signal.SIGKILL
    assert 0 < len(tree(tmp_path)) < 60
    cli("binarize", scans, "-o", tmp_path)
    assert tree(tmp_path) == expected


@pytest.mark.thorough
def test_cluster_outlives_a_killed_worker(collection, tmp_path):
    distributed = pytest.importorskip("distributed")
    scans, expected = collection
    output = tmp_path / "out"
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, **on_loopback))
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        worker += [
            "--host=127.0.0.1",
            "--dashboard-address=127.0.0.1:0",
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [stack.enter_context(started(*worker, "--local-directory", tmp_path)) for _ in range(2)]
        cluster.wait_for_workers(2, timeout=120)
        # Relative to a folder that the workers are not in.
        command = ("binarize", scans.name, "-o", output, "--scheduler", cluster.scheduler_address)
        client = stack.enter_context(started(*COMMAND, *command, cwd=scans.parent))
        wait_until(lambda: len(list(output.rglob("*.png"))) > 5)
        workers[0].kill()
        assert len(list(output.rglob("*.png"))) < 48
        assert client.wait(timeout=120) == 0
    assert tree(output) == expected
