"""How a network is run on a whole page. The description travels with the model, into every file that it is saved as."""

import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from morphzoo.errors import InputError

METADATA_KEY = "morphzoo"  # in TFLite and ONNX files


@dataclass(frozen=True)
class RunSettings:
    """How `binarize` runs a network. The defaults are safe for a network of which nothing is known.

    Args:
        tile: The side of the largest square that the network is given at once, in pixels.
        margin: How many pixels are dropped where two tiles meet. It should cover what the network sees around a pixel.
        reshapes: Tiles may span the page one way, at the same area, if fewer margins are then computed twice.
        tile_per_core: In LiteRT, each core takes a tile of its own. This suits networks of thousands of tiny ops.
        converts: A `.keras` file is converted to TFLite before it runs, which costs seconds once and then saves time.
        whole_page: Whether the scanner bed around the sheet is whitened afterwards, unless the caller says otherwise.
        mirrored: The network was trained on mirror images too. Without that, `flips` only adds a half turn.
        enlarges: A page with very small letters is run again at twice its size, unless the caller gives a scale.
        origin: The pretrained weights that the network began with. It changes nothing, and `morphzoo info` shows it.

    Raises:
        InputError: If `tile` is not positive or `margin` is negative.

    Example:
        >>> morphzoo.RunSettings(tile=512, margin=64).whole_page
        False
    """

    tile: int = 1024
    margin: int = 128
    reshapes: bool = False
    tile_per_core: bool = False
    converts: bool = False
    whole_page: bool = False
    mirrored: bool = True
    enlarges: bool = False
    origin: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.tile < 1 or self.margin < 0:
            raise InputError(f"tile must be positive, and margin not negative. Received: {self.tile}, {self.margin}")


def from_dict(values: dict[str, Any]) -> RunSettings:
    """Keys that a later release has added are passed over."""
    return RunSettings(**{each.name: values[each.name] for each in fields(RunSettings) if each.name in values})


def to_json(settings: RunSettings) -> str:
    return json.dumps(asdict(settings))


def from_json(text: str | bytes | None, name: object) -> RunSettings | None:
    try:
        return from_dict(json.loads(text)) if text else None
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: the run settings in its metadata are damaged") from error
