from . import data as data
from . import errors as errors
from . import layers as layers
from . import losses as losses
from . import metrics as metrics
from .catalog import list_models as list_models
from .exporting.api import export as export
from .inference.api import binarize as binarize
from .inference.api import ink_probability as ink_probability
from .inference.api import mixed as mixed
from .inference.api import read_pages as read_pages
from .inference.api import refine as refine
from .inference.api import run_settings as run_settings
from .inference.api import whiten as whiten
from .loading import load as load
from .settings import RunSettings as RunSettings
from .training.adversarial import adversarial as adversarial

__version__: str
