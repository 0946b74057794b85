"""The fonts on this machine that can write Latin text."""

import functools
import os
import re
from collections import defaultdict
from pathlib import Path

from numpy.random import Generator
from PIL import ImageFont

_FOLDERS = (
    "/usr/share/fonts",
    "/usr/local/share/fonts",
    "~/.local/share/fonts",
    "~/.fonts",
    "/Library/Fonts",
    "/System/Library/Fonts",
    "~/Library/Fonts",
    "C:/Windows/Fonts",
)
_HANDWRITTEN = re.compile(
    "script|hand|chancery|z003|joscelyn|kristi|breip|ecolier|dkg|havana|leckerli|delphine|steve|bwht|brush|callig", re.I
)
_SLAB_SERIF = re.compile(r"cour|typewr|nimbusmono|freemono|lmmono(lt)?\d", re.I)
_NOT_TEXT = re.compile("symbol|dingbat|d050000l|emoji|math|initials|icon|awesome|keyboard|femkeklaver", re.I)


@functools.cache
def font_families() -> dict[str, list[Path]]:
    """Font files by family. `MORPHZOO_FONTS`, a list of folders like `PATH`, replaces the system's folders."""
    setting = os.environ.get("MORPHZOO_FONTS")
    folders = _FOLDERS if setting is None else filter(None, setting.split(os.pathsep))
    files = (path for folder in folders for path in Path(folder).expanduser().rglob("*"))
    families = defaultdict(list)
    for path in sorted(files, key=lambda path: (path.name, path)):
        if (
            path.suffix.lower() in (".ttf", ".otf")
            and not _NOT_TEXT.search(path.name)
            and (family := _latin_family(path))
        ):
            families[family].append(path)
    return dict(sorted(families.items()))


def _latin_family(path: Path) -> str | None:
    try:
        font = _open(path, 16)
        shapes = {bytes(font.getmask(letter)) for letter in "aemR"}
    except OSError:
        return None
    # A font without these letters draws the same box for each.
    return (font.getname()[0] or path.stem).split()[0] if len(shapes) == 4 else None


def _open(path: Path, size: int) -> ImageFont.FreeTypeFont:
    # The basic layout is the one that every Pillow has, so samples do not depend on libraqm.
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


@functools.cache
def _families_of_kind(handwritten: bool) -> list[list[Path]]:
    return [
        files
        for name, files in font_families().items()
        if bool(_HANDWRITTEN.search(f"{name} {files[0].name}")) == handwritten
    ]


def has_handwriting_fonts() -> bool:
    return bool(_families_of_kind(True))


def pick_font(rng: Generator, size: int, handwritten: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Each family is as likely as any other. Without one, the font that Pillow carries."""
    families = _families_of_kind(handwritten)
    if not families:
        return ImageFont.load_default(size)
    files = families[rng.integers(len(families))]
    return _open(files[rng.integers(len(files))], size)


@functools.cache
def _fixed_pitch_files() -> list[Path]:
    fonts = {path: _open(path, 16) for files in _families_of_kind(False) for path in files}
    return [
        path
        for path, font in fonts.items()
        if font.getlength("i") == font.getlength("m") and not re.search("italic|oblique|slant", path.name, re.I)
    ]


def pick_typewriter(rng: Generator, size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    files = _fixed_pitch_files()
    if rng.random() < 0.75:
        files = [path for path in files if _SLAB_SERIF.search(path.name)] or files
    return _open(files[rng.integers(len(files))], size) if files else pick_font(rng, size, handwritten=False)
