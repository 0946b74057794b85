"""An OCR-D processor: ocrd-morphzoo-binarize -I IMAGES -O BINARIZED"""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import click
from ocrd import OcrdPageResult, OcrdPageResultImage, Processor
from ocrd.decorators import ocrd_cli_options, ocrd_cli_wrap_processor
from ocrd_models.ocrd_page import AlternativeImageType
from PIL import Image

from morphzoo import retired
from morphzoo.catalog import check_model, list_models
from morphzoo.errors import one_line
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import as_pixels
from morphzoo.pages.page import valid_dpi

_FEATURE = "binarized"
_GEOMETRIC = {"cropped", "deskewed", "rotated-90", "rotated-180", "rotated-270"}


class MorphzooBinarize(Processor):
    """Binarize pages, regions or lines with a morphzoo model.

    Each result is added to the PAGE file as an alternative image with the feature `binarized`. It is made from the
    most processed image of that segment that is not binarized yet, so cropping and deskewing carry over.
    """

    @property
    def executable(self) -> str:
        return "ocrd-morphzoo-binarize"

    @property
    def metadata_filename(self) -> str:
        return "plugins/ocrd-tool.json"

    def setup(self) -> None:
        # The model is only loaded by the first page: OCR-D forks its workers after this, and TensorFlow cannot fork.
        model = self.parameter["model"]
        retired.refuse(model)
        if model not in list_models():
            model = os.path.abspath(self.resolve_resource(model))  # pages are processed in the workspace's folder
        check_model(model)
        options = {name: self.parameter.get(name) for name in ("threshold", "scale", "light_text")}
        # The edge of a region is not the edge of a scan.
        whole_page = None if self.parameter["level-of-operation"] == "page" else False
        self._binarizer = Binarizer(model, whole_page=whole_page, **options)

    def process_page_pcgts(self, *input_pcgts: Any, page_id: str | None = None) -> OcrdPageResult:
        self._binarizer.method()  # a bad model is no fault of a segment's
        result, level = OcrdPageResult(input_pcgts[0]), self.parameter["level-of-operation"]
        page = result.pcgts.get_Page()
        image, place, _ = self.workspace.image_from_page(page, page_id, feature_filter=_FEATURE)
        if level == "page":
            result.images.append(self._binarized(page, "page", image, place))
            return result
        regions = page.get_AllRegions(classes=["Text"] if level == "line" else None)
        if not (regions if level == "region" else page.get_AllTextLines()):
            self.logger.warning("Page %s has no %ss, so nothing of it is binarized", page_id, level)
        for region in regions:
            with self._sparing_the_page(region, page_id):
                cut = self._cut(region, image, place)
                if level == "region":
                    result.images.append(self._binarized(region, region.id, *cut))
                for line in region.get_TextLine() if level == "line" else ():
                    with self._sparing_the_page(line, page_id):
                        result.images.append(self._binarized(line, line.id, *self._cut(line, *cut)))
        return result

    @contextlib.contextmanager
    def _sparing_the_page(self, segment: Any, page_id: str | None) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # OCR-D meets bad coordinates and images with every type of error
            self.logger.warning("Segment %s of page %s is not binarized: %s", segment.id, page_id, one_line(error))

    def _cut(self, segment: Any, image: Image.Image, place: dict[str, Any]) -> tuple[Image.Image, dict[str, Any]]:
        """OCR-D picks a segment's best image, but then opens its last. So it is shown the best alone."""
        every = segment.get_AlternativeImage()
        usable = [each for each in every if _FEATURE not in _features(each.comments)]
        usable.sort(key=lambda each: len(set(_features(each.comments)) - _GEOMETRIC))
        segment.set_AlternativeImage(usable[-1:])
        try:
            return self.workspace.image_from_segment(segment, image, place, feature_filter=_FEATURE)
        finally:
            segment.set_AlternativeImage(every)

    def _binarized(self, segment: Any, name: str, image: Image.Image, place: dict[str, Any]) -> OcrdPageResultImage:
        pixels = as_pixels(image)  # as they are stored, whatever EXIF says: OCR-D's coordinates count those
        mask = Image.fromarray(self._binarizer.paper(pixels))
        if dpi := valid_dpi(image.info.get("dpi")) or valid_dpi([place.get("DPI", 0)] * 2):
            mask.info["dpi"] = dpi
        alternative = AlternativeImageType(comments=",".join([*_features(place["features"]), _FEATURE]))
        segment.add_AlternativeImage(alternative)
        return OcrdPageResultImage(mask, f"{name}.IMG-BIN", alternative)


def _features(comments: str | None) -> list[str]:
    return [feature for feature in (comments or "").split(",") if feature]


@click.command()
@ocrd_cli_options
def main(*arguments: Any, **options: Any) -> Any:
    return ocrd_cli_wrap_processor(MorphzooBinarize, *arguments, **options)
