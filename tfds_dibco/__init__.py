"""TensorFlow Datasets builders. Importing this package registers `dibco` and `morphzoo_synthetic`."""

from tfds_dibco.dibco import Dibco, leave_one_year_out
from tfds_dibco.synthetic import MorphzooSynthetic, SyntheticConfig
from tfds_dibco.years import YEARS

__all__ = ["YEARS", "Dibco", "MorphzooSynthetic", "SyntheticConfig", "leave_one_year_out"]
