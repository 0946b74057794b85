"""A builder whose examples are stored in order, and can be read shuffled all the same."""

from typing import Any

import tensorflow as tf
import tensorflow_datasets as tfds

_SHUFFLE_BUFFER = 256


class ShufflesOnRequest:
    """TFDS refuses `shuffle_files` for a dataset that was written in order."""

    info: tfds.core.DatasetInfo

    def as_dataset(self, *arguments: Any, shuffle_files: bool = False, **options: Any) -> Any:
        stored = self.info.as_proto.disable_shuffling
        self.info.as_proto.disable_shuffling = stored and not shuffle_files
        try:
            splits = super().as_dataset(*arguments, shuffle_files=shuffle_files, **options)  # type: ignore[misc]
        finally:
            self.info.as_proto.disable_shuffling = stored
        config = options.get("read_config") or tfds.ReadConfig()

        def shuffled(split: Any) -> Any:
            # A contest is one file, so shuffling files alone would change nothing.
            if not shuffle_files or not isinstance(split, tf.data.Dataset):
                return split
            return split.shuffle(_SHUFFLE_BUFFER, config.shuffle_seed, config.shuffle_reshuffle_each_iteration)

        return tf.nest.map_structure(shuffled, splits)
