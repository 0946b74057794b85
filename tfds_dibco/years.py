"""What each contest published. The URLs and hashes of the archives are in checksums.tsv."""

from typing import NamedTuple


class Contest(NamedTuple):
    """`archives` hold pages, or pages and marked truths; in `truth_archives` every image is a truth."""

    pages: int
    archives: tuple[str, ...]
    truth_archives: tuple[str, ...] = ()
    handwritten_only: bool = False


CONTESTS = {
    2009: Contest(
        10,
        ("DIBC02009_Test_images-handwritten.rar", "DIBCO2009_Test_images-printed.rar"),  # sic, with a zero
        ("DIBCO2009-GT-Test-images_handwritten.rar", "DIBCO2009-GT-Test-images_printed.rar"),
    ),
    2010: Contest(10, ("H_DIBCO2010_test_images.rar",), ("H_DIBCO2010_GT.rar",), handwritten_only=True),
    2011: Contest(16, ("DIBCO11-handwritten.rar", "DIBCO11-machine_printed.rar")),
    2012: Contest(14, ("H-DIBCO2012-dataset.rar",), handwritten_only=True),
    2013: Contest(16, ("DIBCO2013-dataset.rar",)),
    2014: Contest(10, ("original_images.rar",), ("GT.rar",), handwritten_only=True),
    2016: Contest(10, ("DIBCO2016_dataset-original.zip",), ("DIBCO2016_dataset-GT.zip",), handwritten_only=True),
    2017: Contest(20, ("DIBCO2017_Dataset.7z",), ("DIBCO2017_GT.7z",)),
    2018: Contest(10, ("dibco2018_Dataset.zip",), ("dibco2018-GT.zip",), handwritten_only=True),
    2019: Contest(
        20,
        ("dibco2019_dataset_trackA.zip", "dibco2019_dataset_trackB.zip"),
        ("dibco2019_gt_trackA.zip", "dibco2019_GT_trackB.zip"),
    ),
}

YEARS = tuple(CONTESTS)
KINDS = ("handwritten", "printed", "unknown")


def kind_of(year: int, page: str) -> str:
    """The archives of 2017 and 2019 mix both kinds without marking them."""
    if CONTESTS[year].handwritten_only or page.upper().startswith("H"):
        return "handwritten"
    return "printed" if page.upper().startswith("P") else "unknown"
