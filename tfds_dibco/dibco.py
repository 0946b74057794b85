"""The pages and truths of the Document Image Binarization Contests."""

import functools
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, ClassVar
from urllib.parse import urlsplit

import numpy as np
import requests
import tensorflow_datasets as tfds

from morphzoo.data.pairs import check_same_size
from morphzoo.errors import InputError, MorphzooError, one_line, unknown_choice
from morphzoo.pages import to_rgb
from morphzoo.pages.truths import dark_part
from tfds_dibco.archives import read_images
from tfds_dibco.features import SUPERVISED_KEYS, page_features, page_values
from tfds_dibco.ordered import ShufflesOnRequest
from tfds_dibco.years import CONTESTS, KINDS, YEARS, kind_of

_PATIENCE_SECONDS = 8

_DESCRIPTION = """Degraded handwritten and printed pages with pixel truths, from the DIBCO and H-DIBCO contests of
2009 to 2019 (there was none in 2015). They were labelled by the organisers: Gatos, Ntirogiannis, Pratikakis,
Zagoris and others. The hosts state no licence. A contest has no split of its own, so all its pages are in `train`."""

_CITATION = """@inproceedings{pratikakis2017dibco,
  title = {{ICDAR2017} Competition on Document Image Binarization ({DIBCO} 2017)},
  author = {Pratikakis, Ioannis and Zagoris, Konstantinos and Barlas, George and Gatos, Basilis},
  booktitle = {14th IAPR International Conference on Document Analysis and Recognition},
  pages = {1395--1403},
  year = {2017}
}"""


class Dibco(ShufflesOnRequest, tfds.core.GeneratorBasedBuilder):
    """`dibco/2009` to `dibco/2019`, and `dibco/all`."""

    VERSION = tfds.core.Version("1.0.0")
    RELEASE_NOTES: ClassVar = {"1.0.0": "All ten contests."}
    BUILDER_CONFIGS: ClassVar = [
        tfds.core.BuilderConfig(name="all", description="All ten contests."),
        *(tfds.core.BuilderConfig(name=str(year), description=f"The contest of {year}.") for year in YEARS),
    ]

    def _info(self) -> tfds.core.DatasetInfo:
        labels = {"id": tfds.features.Text(), "year": np.int32, "kind": tfds.features.ClassLabel(names=KINDS)}
        return tfds.core.DatasetInfo(
            builder=self,
            description=_DESCRIPTION,
            features=tfds.features.FeaturesDict({**page_features(), **labels}),
            supervised_keys=SUPERVISED_KEYS,
            homepage="https://vc.ee.duth.gr/dibco2019/",
            citation=_CITATION,
            disable_shuffling=True,
        )

    def _split_generators(self, dl_manager: tfds.download.DownloadManager) -> dict[str, Any]:
        years = YEARS if self.builder_config.name == "all" else (int(self.builder_config.name),)
        names = [name for year in years for name in (*CONTESTS[year].archives, *CONTESTS[year].truth_archives)]
        self._check_hosts(dl_manager, names)
        return {"train": self._generate_examples(years, {name: self._fetch(dl_manager, name) for name in names})}

    def _source_of(self, name: str) -> tuple[str, Any]:
        return next(entry for entry in self.url_infos.items() if entry[1].filename == name)

    def _check_hosts(self, dl_manager: tfds.download.DownloadManager, names: list[str]) -> None:
        """TFDS would try a host that it cannot reach for minutes."""
        # The public `manual_dir` refuses to name a folder that does not exist yet.
        manual, cache = Path(dl_manager._manual_dir), Path(dl_manager.download_dir)
        cached = {path.stat().st_size for path in cache.rglob("*") if path.is_file()}
        urls = {
            name: url
            for name, (url, expected) in zip(names, map(self._source_of, names), strict=True)
            if not (manual / name).exists() and expected.size not in cached
        }
        hosts = {urlsplit(url).netloc: url for url in urls.values()}
        with ThreadPoolExecutor() as pool:
            answers = dict(zip(hosts, pool.map(_answers, hosts.values()), strict=True))
        if missing := [f"{name} from {url}" for name, url in urls.items() if not answers[urlsplit(url).netloc]]:
            raise MorphzooError(
                f"The hosts of the archives cannot be reached. Put these in the manual_dir, {manual}: "
                + "; ".join(missing)
            )

    def _fetch(self, dl_manager: tfds.download.DownloadManager, name: str) -> Path:
        url, expected = self._source_of(name)
        try:
            return Path(dl_manager.download(url))
        except Exception as error:  # of the network, of HTTP or of the checksum
            wrong_hash = isinstance(error, tfds.core.download.download_manager.NonMatchingChecksumError)
            cause = "has the wrong SHA-256" if wrong_hash else f"could not be downloaded ({one_line(error)})"
            raise MorphzooError(
                f"{name} {cause}. Get it from {url} or a mirror, and put it at {dl_manager._manual_dir / name}. "
                f"Its SHA-256 must be {expected.checksum}"
            ) from error

    def _generate_examples(self, years: Iterable[int], paths: dict[str, Path]) -> Iterator[tuple[int, dict[str, Any]]]:
        for year in years:
            for index, (name, page, ink) in enumerate(_read_contest(year, paths)):
                labels = {"id": f"{year}/{name}", "year": year, "kind": kind_of(year, name)}
                yield 100 * year + index, {**page_values(page, ink), **labels}


def _answers(url: str) -> bool:
    try:
        requests.head(url, timeout=_PATIENCE_SECONDS)
    except requests.RequestException:
        return False
    return True


def _read_contest(year: int, paths: dict[str, Path]) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    contest = CONTESTS[year]
    pages: dict[str, np.ndarray] = {}
    truths: dict[str, np.ndarray] = {}
    for archive in (*contest.archives, *contest.truth_archives):
        for name, marked, pixels in read_images(paths[archive]):
            (truths if marked or archive in contest.truth_archives else pages)[name] = pixels
    if pages.keys() != truths.keys() or len(pages) != contest.pages:
        raise InputError(
            f"DIBCO {year} should have {contest.pages} pages with truths, but its archives hold "
            f"the pages {sorted(pages)} and the truths {sorted(truths)}"
        )
    for name in sorted(pages, key=lambda name: (name.rstrip("0123456789"), len(name), name)):
        check_same_size(pages[name], f"Page {name} of DIBCO {year}", truths[name], name)
        yield name, to_rgb(pages[name]), dark_part(truths[name])


def leave_one_year_out(year: int, years: Iterable[int] = YEARS, **load_arguments: Any) -> tuple[Any, Any]:
    """The other `years` to train on, and `year` to test on, as datasets of whole `(image, ink)` pairs.

    `load_arguments`, such as `data_dir`, go to `tfds.load`.
    """
    others = sorted({int(each) for each in years} - {int(year)})
    for each in (int(year), *others):
        if each not in YEARS:
            raise unknown_choice("year", map(str, YEARS), each)
    if not others:
        raise InputError(f"Leaving out {year} leaves no year to train on")
    arguments = {"split": "train", "as_supervised": True, **load_arguments}
    test, *training = (tfds.load(f"dibco/{each}", **arguments) for each in (year, *others))
    return functools.reduce(lambda joined, part: joined.concatenate(part), training), test
