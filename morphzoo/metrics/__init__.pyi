from .scoring import score as score
from .streaming import PSNR as PSNR
from .streaming import FMeasure as FMeasure
from .weights import generate_weights as generate_weights
from .weights import read_weights as read_weights
