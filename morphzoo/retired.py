"""The presets whose weights no longer ship. What is known of them here opens the files that users stored from them."""

from dataclasses import dataclass
from typing import Any

from morphzoo.errors import InputError
from morphzoo.settings import RunSettings

LAST_COMMIT = "0553694"


@dataclass(frozen=True)
class RetiredPreset:
    successor: str
    weights_id: str
    widths: tuple[int, ...]
    settings: RunSettings


def _for_whole_pages(margin: int) -> RunSettings:
    return RunSettings(
        tile=2304, margin=margin, reshapes=True, whole_page=True, converts=True, mirrored=False, enlarges=True
    )


_WIDTHS = (16, 32, 64, 128, 192)
PRESETS = {
    "morphunet": RetiredPreset("morphpage-large", "e1cac9d8", _WIDTHS, _for_whole_pages(128)),
    "morphunet-lite": RetiredPreset("morphpage-lite", "f34001d8", (8, 16, 32, 64, 96), _for_whole_pages(96)),
    "morphunet-v1": RetiredPreset(
        "morphpage-large", "a43eac4f", _WIDTHS, RunSettings(tile=2048, margin=128, converts=True, mirrored=False)
    ),
}


def config(name: str) -> dict[str, Any] | None:
    """What builds its network, as in a preset's `config.json`."""
    return {"architecture": "morphunet", "arguments": {"widths": PRESETS[name].widths}} if name in PRESETS else None


def refuse(name: str) -> None:
    if name in PRESETS:
        raise InputError(
            f"{name} is retired; use {PRESETS[name].successor}. The last commit that has it is {LAST_COMMIT}, "
            "and the changelog says how to export it there"
        )
