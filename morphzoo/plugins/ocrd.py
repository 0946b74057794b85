"""An OCR-D processor: ocrd-morphzoo-binarize -I IMAGES -O BINARIZED"""

from collections.abc import Iterator
from typing import Any

import click
from ocrd import OcrdPageResult, OcrdPageResultImage, Processor
from ocrd.decorators import ocrd_cli_options, ocrd_cli_wrap_processor
from ocrd_models.ocrd_page import AlternativeImageType
from PIL import Image

import morphzoo
from morphzoo.catalog import check_model

_FEATURE = "binarized"


class MorphzooBinarize(Processor):
    """Binarize pages, regions or lines with a morphzoo model.

    Each result is added to the PAGE file as an alternative image with the feature `binarized`. It is made from the
    latest image of that segment which is not binarized yet, so cropping and deskewing carry over.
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
        self._model = model if model in morphzoo.list_models() else self.resolve_resource(model)
        check_model(self._model)

    def process_page_pcgts(self, *input_pcgts: Any, page_id: str | None = None) -> OcrdPageResult:
        result = OcrdPageResult(input_pcgts[0])
        options = {name: self.parameter[name] for name in ("threshold", "scale", "light_text")}
        if self.parameter["level-of-operation"] != "page":
            options["whole_page"] = False  # the edge of a region is not the edge of a scan
        for segment, name, image, place in self._segments(result.pcgts.get_Page(), page_id):
            alternative = AlternativeImageType(comments=",".join(filter(None, [place["features"], _FEATURE])))
            segment.add_AlternativeImage(alternative)
            mask = Image.fromarray(morphzoo.binarize(image, self._model, **options) > 0)
            result.images.append(OcrdPageResultImage(mask, f"{name}.IMG-BIN", alternative))
        return result

    def _segments(self, page: Any, page_id: str | None) -> Iterator[tuple[Any, str, Image.Image, dict[str, Any]]]:
        level = self.parameter["level-of-operation"]
        image, place, _ = self.workspace.image_from_page(page, page_id, feature_filter=_FEATURE)
        if level == "page":
            yield page, "page", image, place
            return
        regions = page.get_AllRegions(classes=["Text"] if level == "line" else None)
        if not (regions if level == "region" else page.get_AllTextLines()):
            self.logger.warning("Page %s has no %ss, so nothing of it is binarized", page_id, level)
        for region in regions:
            cut = self.workspace.image_from_segment(region, image, place, feature_filter=_FEATURE)
            if level == "region":
                yield region, region.id, *cut
                continue
            for line in region.get_TextLine():
                yield line, line.id, *self.workspace.image_from_segment(line, *cut, feature_filter=_FEATURE)


@click.command()
@ocrd_cli_options
def main(*arguments: Any, **options: Any) -> Any:
    return ocrd_cli_wrap_processor(MorphzooBinarize, *arguments, **options)
