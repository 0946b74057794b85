from .pipeline import patches as patches
from .pipeline import tiles as tiles
from .synth.generator import Synthesizer as Synthesizer
from .synth.stream import synthetic as synthetic
