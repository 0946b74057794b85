"""morphzoo's synthetic pages, stored as a dataset."""

import dataclasses
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import tensorflow_datasets as tfds

from morphzoo.data.synth.generator import SPLITS, Synthesizer, indices_of
from morphzoo.errors import InputError
from tfds_dibco.features import SUPERVISED_KEYS, page_features, page_values
from tfds_dibco.ordered import ShufflesOnRequest

_DESCRIPTION = """Synthetic damaged pages by the method of HDIB1M (Sadekar, Singh and Raman), split 80/10/10.
No content is shared between splits. The samples depend on the fonts of the machine that prepares them."""


@dataclasses.dataclass
class SyntheticConfig(tfds.core.BuilderConfig):
    """`count` samples of `morphzoo.data.Synthesizer`. TFDS stores by `name`, so give each series its own."""

    count: int = 1000
    seed: int = 0
    size: int = 256
    content: str | None = None
    page_styles: str | None = None
    degradations: str | None = None


class MorphzooSynthetic(ShufflesOnRequest, tfds.core.GeneratorBasedBuilder):
    """`morphzoo_synthetic/1k`, `10k`, `100k` and `1m`, or a `SyntheticConfig` of your own."""

    VERSION = tfds.core.Version("1.0.0")
    RELEASE_NOTES: ClassVar = {"1.0.0": "Six page styles and seven degradations."}
    BUILDER_CONFIGS: ClassVar = [
        SyntheticConfig(name=name, description=f"{count:,} samples.", count=count)
        for name, count in {"1k": 1_000, "10k": 10_000, "100k": 100_000, "1m": 1_000_000}.items()
    ]

    def _info(self) -> tfds.core.DatasetInfo:
        return tfds.core.DatasetInfo(
            builder=self,
            description=_DESCRIPTION,
            features=tfds.features.FeaturesDict({**page_features(), "index": np.int64}),
            supervised_keys=SUPERVISED_KEYS,
            disable_shuffling=True,
        )

    def _split_generators(self, dl_manager: tfds.download.DownloadManager) -> dict[str, Any]:
        config = self.builder_config
        if config.count < 10:
            raise InputError(f"An 80/10/10 split needs at least 10 samples. Received: {config.count}")
        synthesizer = Synthesizer(
            config.seed,
            config.size,
            content=config.content,
            page_styles=config.page_styles,
            degradations=config.degradations,
        )
        return {split: self._generate_examples(synthesizer, split) for split in SPLITS}

    def _generate_examples(self, synthesizer: Synthesizer, split: str) -> Iterator[tuple[int, dict[str, Any]]]:
        for index in indices_of(split, 0, self.builder_config.count):
            yield index, {**page_values(*synthesizer.sample(index)), "index": index}
