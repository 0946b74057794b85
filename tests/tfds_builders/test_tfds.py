import contextlib
import ctypes.util
import dataclasses
import functools
import http.server
import runpy
import shutil
import socket
import threading
from collections import Counter

import dummy_archives
import keras
import numpy as np
import pytest
import tensorflow_datasets as tfds
from click.testing import CliRunner
from helpers import ROOT, opened

import morphzoo
import tfds_dibco
from morphzoo.data.pairs import find_pairs
from morphzoo.errors import MorphzooError
from morphzoo.pages import read_pixels, to_grey, to_rgb
from scripts.data import contests
from tfds_dibco.archives import read_images
from tfds_dibco.years import CONTESTS

needs_libarchive = pytest.mark.skipif(not ctypes.util.find_library("archive"), reason="libarchive is not installed")

OFFICIAL = {info.filename: info for info in tfds_dibco.Dibco.url_infos.values()}


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def served(folder, infos):
    """Points every official URL at `folder`, on loopback."""
    handler = functools.partial(QuietHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, pytest.MonkeyPatch.context() as patch:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        urls = {f"http://127.0.0.1:{server.server_port}/{name}": info for name, info in infos.items()}
        patch.setattr(tfds_dibco.Dibco, "url_infos", urls)
        patch.setenv("no_proxy", "127.0.0.1")
        try:
            yield
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def dummies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archives")
    dummy_archives.write_all(folder)
    return folder, {name: tfds.download.checksums.compute_url_info(folder / name) for name in OFFICIAL}


def test_every_archive_has_a_checksum():
    assert sorted(OFFICIAL) == sorted(
        name for each in CONTESTS.values() for name in each.archives + each.truth_archives
    )


@needs_libarchive
def test_all_years_together(dummies, tmp_path):
    with served(*dummies):
        dataset, info = tfds.load("dibco/all", split="train", data_dir=tmp_path / "deep" / "data", with_info=True)
    examples = list(dataset.as_numpy_iterator())
    counts = (10, 10, 16, 14, 16, 10, 10, 20, 10, 20)
    assert Counter(each["year"] for each in examples) == dict(zip(tfds_dibco.YEARS, counts, strict=True))
    kinds = {each["id"].decode(): info.features["kind"].int2str(each["kind"]) for each in examples}
    assert len(kinds) == 136
    expected = {"2011/PR3": "printed", "2013/HW08": "handwritten", "2018/7": "handwritten", "2019/11": "unknown"}
    assert expected.items() <= kinds.items()
    for each in examples:
        np.testing.assert_array_equal(each["ink"], each["image"][..., :1] == 60)
        np.testing.assert_array_equal(each["truth"], 255 * (1 - each["ink"]))
    assert not list(tmp_path.rglob("escape.txt"))


@pytest.mark.thorough
@needs_libarchive
def test_leave_one_year_out_feeds_patches_and_the_example(dummies, tmp_path, monkeypatch):
    def small(*arguments, load=morphzoo.load, **options):
        model = load(*arguments, **options, widths=[8, 8], survey_widths=[8])
        model.optimizer.learning_rate = 0.02
        return model

    monkeypatch.setattr(morphzoo, "load", small)
    keras.utils.set_random_seed(0)
    with served(*dummies):
        training, test = tfds_dibco.leave_one_year_out(2018, years=(2016, 2018, 2019), data_dir=tmp_path)
        example = runpy.run_path(str(ROOT / "examples" / "train_from_tfds.py"))
        barely, well = (example["main"](2018, (2016, 2018), tmp_path, steps=steps) for steps in (1, 400))
    assert barely < 70 < well
    assert (len(training), len(test)) == (30, 10)
    images, inks = next(morphzoo.data.patches(training, size=64, augment=False).as_numpy_iterator())
    np.testing.assert_array_equal(inks, images[..., :1] == 60)


@needs_libarchive
def test_script_writes_the_contests_as_folders_of_pairs(dummies, tmp_path):
    with served(*dummies):
        assert CliRunner().invoke(contests.main, [str(tmp_path), "2010"], catch_exceptions=False).exit_code == 0
    examples = [pair.read() for pair in find_pairs(tmp_path / "dibco2010" / "pages", tmp_path / "dibco2010" / "truth")]
    assert len(examples) == 10
    for page, ink in examples:
        np.testing.assert_array_equal(ink, page[..., 0] == 60)


@needs_libarchive
def test_dead_link_and_wrong_hash_say_which_file_goes_where(dummies, tmp_path):
    folder, infos = dummies
    manual = tmp_path / "downloads" / "manual"
    load = functools.partial(tfds.load, "dibco/2016", split="train", data_dir=tmp_path)
    wanted = rf"put it at {manual}/DIBCO2016_dataset-original\.zip"
    with served(folder, OFFICIAL), pytest.raises(MorphzooError, match=f"wrong SHA-256.*{wanted}.*32d431e7"):
        load()
    with served(tmp_path / "nothing", infos):
        with pytest.raises(MorphzooError, match=f"could not be downloaded.*{wanted}"):
            load()
        shutil.copytree(folder, manual)
        assert len(load()) == 10


@needs_libarchive
@pytest.mark.parametrize("year", [2009, 2010])
def test_real_archives_give_the_known_pages(year, real_data, tmp_path, capfd):
    with served(real_data / "archives", OFFICIAL):
        examples = list(tfds.load(f"dibco/{year}", split="train", data_dir=tmp_path).as_numpy_iterator())
    assert len(examples) == 10
    assert "tifffile" not in capfd.readouterr().err.lower()
    for each in examples:
        folder, name = real_data / "pages" / f"dibco{year}", each["id"].decode().split("/")[1]
        np.testing.assert_array_equal(each["ink"][..., 0], ~opened(folder / "truth" / f"{name}.png"))
        assert np.abs(each["image"].astype(int) - to_rgb(read_pixels(folder / "pages" / f"{name}.webp"))).mean() < 1


@needs_libarchive
@pytest.mark.parametrize("year", [2014, 2016, 2017, 2018])
def test_real_truth_archives_give_the_known_truths(year, real_data):
    images = read_images(real_data / "archives" / CONTESTS[year].truth_archives[0])
    truths = {int(name.lstrip("H")): to_grey(pixels) < 128 for name, _, pixels in images}
    assert sorted(truths) == list(range(1, CONTESTS[year].pages + 1))
    for path in (real_data / "pages" / f"dibco{year}" / "truth").iterdir():
        np.testing.assert_array_equal(truths[int(path.stem[1:])], ~opened(path))


def test_synthetic_builder_splits_80_10_10(tmp_path):
    config = dataclasses.replace(tfds_dibco.MorphzooSynthetic.BUILDER_CONFIGS[0], name="tiny", count=20, size=48)
    splits = tfds.load("morphzoo_synthetic", builder_kwargs={"config": config}, data_dir=tmp_path)
    assert {str(name): len(split) for name, split in splits.items()} == {"train": 16, "validation": 2, "test": 2}
    for each, index in zip(splits["test"].as_numpy_iterator(), (9, 19), strict=True):
        np.testing.assert_array_equal(each["image"], morphzoo.data.Synthesizer(size=48).sample(index).page)

    stored = functools.partial(
        tfds.load, "morphzoo_synthetic", split="train", builder_kwargs={"config": config}, data_dir=tmp_path
    )
    assert_shuffles_on_request(stored, "index")


def assert_shuffles_on_request(load, key):
    def order(**options):
        return [each[key] for each in load(**options).as_numpy_iterator()]

    plain, shuffled = order(), order(shuffle_files=True, read_config=tfds.ReadConfig(shuffle_seed=1))
    assert plain != shuffled
    assert sorted(plain) == sorted(shuffled)
    assert order() == plain


@needs_libarchive
def test_contest_can_be_shuffled(dummies, tmp_path):
    with served(*dummies):
        assert_shuffles_on_request(functools.partial(tfds.load, "dibco/2016", split="train", data_dir=tmp_path), "id")


def test_unreachable_host_fails_at_once_and_names_every_archive(dummies, tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        urls = {f"http://127.0.0.1:{closed.getsockname()[1]}/{name}": info for name, info in dummies[1].items()}
        monkeypatch.setattr(tfds_dibco.Dibco, "url_infos", urls)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(tfds.download.DownloadManager, "download", lambda *_: pytest.fail("TFDS would retry"))
        with pytest.raises(MorphzooError, match=r"manual_dir, .*manual: DIBCO2016_dataset-original.*dataset-GT\.zip"):
            tfds.load("dibco/2016", data_dir=tmp_path)
