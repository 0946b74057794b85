"""Writes the DIBCO contests into DATA/dibco<year>/pages and truth, through the TFDS builders."""

from pathlib import Path

import click

from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.errors import MorphzooError
from morphzoo.pages import Page
from morphzoo.pages.writing import write_page

_YEARS = (2009, 2010, 2011, 2012, 2013, 2014, 2016, 2017, 2018)


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.argument("years", nargs=-1, type=click.Choice(_YEARS))
@click.option("--archives", type=PATH, help="A folder of official archives that you have downloaded yourself.")
def main(data: Path, years: tuple[int, ...], archives: Path | None) -> None:
    load_tensorflow_quietly()
    import tensorflow_datasets as tfds

    import tfds_dibco

    failed = False
    for year in years or _YEARS:
        builder = tfds_dibco.Dibco(config=str(year), data_dir=data / ".tfds")
        try:
            builder.download_and_prepare(download_config=tfds.download.DownloadConfig(manual_dir=archives))
        except MorphzooError as error:  # one dead link should not cost the other years
            click.echo(f"Error: {error}", err=True)
            failed = True
            continue
        for example in builder.as_dataset(split="train").as_numpy_iterator():
            name = example["id"].decode().partition("/")[2]
            for side, pixels in (("pages", example["image"]), ("truth", example["ink"][..., 0] == 0)):
                write_page(data / f"dibco{year}" / side / f"{name}.png", Page(pixels))
    raise SystemExit(int(failed))


if __name__ == "__main__":
    main()
