"""Lists what a PDF page draws: its images with their places, and how much type and line work shows beside them.

This is a guess from the content stream, and PDF has many ways to make it wrong. Whatever is done with an image's own
pixels is therefore checked against a rendering.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Matrix, Name

from morphzoo.pages.pdf.geometry import (
    EVERYWHERE,
    Box,
    area,
    around,
    contains,
    is_upright,
    overlap,
    page_box,
    shrunk,
    transformed,
)

SHOWS = {"Tj", "TJ", "'", '"'}

_PAINTS = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh"}
_PATHS = {"re", "m", "l", "c", "v", "y"}
_COLOURS = {"g", "rg", "k", "sc", "scn", "SCN"}
_STATES = "q Q cm gs Tr BT Tm Td TD TL T* Do W W* n BDC BMC EMC BI ID EI"
_OPERATORS = " ".join([*SHOWS, *_PAINTS, *_PATHS, *_COLOURS, _STATES])
_HIDDEN_TEXT, _CLIPPING_TEXT = 3, 7
_HIDDEN_ANNOTATION = 2 | 32
_DEEPEST = 32
_MARGIN = 0.1  # of each side of the page, where stamps and page numbers go


@dataclass(frozen=True)
class Placed:
    """An image or one of its masks. `matrix` takes the unit square to its place on the page."""

    image: Any  # a stream, or for an inline image its dictionary
    matrix: Matrix
    shown: Box  # what the page's box and the clip leave of it
    is_plain: bool = False  # it has no mask, and is not blended with what lies beneath
    slot: tuple[Any, Name] | None = None  # the resources that name it, and that name
    inline_data: bytes | None = None

    @property
    def size(self) -> tuple[int, int]:
        return int(self.image.Width), int(self.image.Height)

    @property
    def bounds(self) -> Box:
        return transformed((0, 0, 1, 1), self.matrix)

    @property
    def density(self) -> tuple[float, float]:
        """Pixels to a unit, across the page and up it."""
        (width, height), (a, b, c, d, _, _) = self.size, self.matrix.shorthand
        along, down = width / math.hypot(a, b), height / math.hypot(c, d)
        return (along, down) if abs(a) >= abs(b) else (down, along)

    def data(self) -> bytes:
        return self.image.read_raw_bytes() if self.inline_data is None else self.inline_data


class Marks(NamedTuple):
    """The type and line work that show. The body of a page is what lies within its margins."""

    letters: int = 0
    body_letters: int = 0
    drawings: int = 0
    drawn_share: float = 0  # of the page, that the drawings span in its body
    has_ground: bool = False  # a drawing spans the whole page


@dataclass
class Content:
    """`images` are those that show in `box`. `all_images` also has those outside it, covered, or on a hidden layer."""

    box: Box
    images: list[Placed] = field(default_factory=list)
    all_images: list[Placed] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    has_layers: bool = False


@dataclass(frozen=True)
class _State:
    matrix: Matrix
    clip: Box
    clip_is_exact: bool = True  # else `clip` only bounds it
    text_mode: int = 0
    leading: float = 0
    alpha: float = 1
    is_blended: bool = False
    is_hidden: bool = False
    fills_with_image: bool = False


def entry(dictionary: Any, *keys: str) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        dictionary = dictionary.get(key) if isinstance(dictionary, pikepdf.Dictionary) else None
    return dictionary


def resource(resources: Any, kind: str, name: Any) -> Any:
    entries = entry(resources, kind)
    return entries.get(name) if isinstance(entries, pikepdf.Dictionary) and isinstance(name, Name) else None


def content_of(document: pikepdf.Pdf, page: pikepdf.Page) -> Content:
    """Raises if the content is missing or cannot be unpacked, which would else pass for an empty page."""
    if "/Contents" not in page.obj and entry(page.obj, "/Resources", "/XObject"):
        raise OSError("its content is missing")
    document.get_warnings()
    content = _Walk(document, page_box(page)).through(page, page.obj.get("/Resources"))
    if any(re.search("decod|inflate", warning) for warning in map(str, document.get_warnings())):
        raise OSError("its content cannot be unpacked")
    return content


def annotations_of(document: pikepdf.Pdf, page: pikepdf.Page) -> Iterator[Content]:
    """The content of each annotation or form field that shows. Its images' places are not worked out."""
    for annotation in page.obj.get("/Annots") or ():
        if not isinstance(annotation, pikepdf.Dictionary) or int(annotation.get("/F", 0)) & _HIDDEN_ANNOTATION:
            continue
        if annotation.get("/Subtype") not in (Name.Link, Name.Popup):
            look = entry(annotation, "/AP", "/N")
            is_drawn = isinstance(look, pikepdf.Stream)
            yield _Walk(document, EVERYWHERE).through(look, look.get("/Resources")) if is_drawn else Content(EVERYWHERE)


def _numbers(operands: Any) -> list[float]:
    return [float(each) for each in operands if not isinstance(each, pikepdf.Object)]


class _Walk:
    def __init__(self, document: pikepdf.Pdf, box: Box) -> None:
        self._layers = entry(document.Root, "/OCProperties", "/D")
        self._content = Content(box)
        self._marks: list[tuple[Box, int]] = []  # with their letters; a drawing has none
        self._depth = 0

    def through(self, owner: Any, resources: Any) -> Content:
        box = self._content.box
        self._walk(owner, resources, _State(Matrix(), box))
        body = shrunk(box, _MARGIN)
        drawings = [place for place, letters in self._marks if not letters]
        figures = [place for place in drawings if not contains(place, box)]
        self._content.marks = Marks(
            sum(letters for _, letters in self._marks),
            sum(letters for place, letters in self._marks if body[1] < place[1] < body[3] and place[0] < body[2]),
            len(figures),
            sum(area(overlap(place, body)) for place in figures) / (area(box) or 1),
            len(figures) < len(drawings),
        )
        return self._content

    def _walk(self, owner: Any, resources: Any, state: _State) -> None:
        start, line, clips = state, Matrix(), False
        saved: list[_State] = []
        hidden = [state.is_hidden]  # for each level of marked content
        path: list[tuple[str, list[float]]] = []
        for instruction in pikepdf.parse_content_stream(owner, _OPERATORS):
            operands, operator = instruction.operands, str(instruction.operator)
            if isinstance(instruction, pikepdf.ContentStreamInlineImage):
                inline = instruction.iimage
                self._add_image(inline.obj, replace(state, is_hidden=hidden[-1]), inline_data=inline.read_raw_bytes())
            elif operator in _PATHS:
                path.append((operator, _numbers(operands)))
            elif operator in ("W", "W*"):
                clips = True
            elif operator in _PAINTS or operator == "n":
                place = EVERYWHERE if operator == "sh" else _bounds(path, state.matrix)
                if operator != "n" and not (hidden[-1] or state.fills_with_image):
                    self._add_mark(place, 0, state)
                if clips:
                    is_box = [name for name, _ in path] == ["re"] and is_upright(state.matrix)
                    state = replace(
                        state, clip=overlap(state.clip, place), clip_is_exact=state.clip_is_exact and is_box
                    )
                path, clips = [], False
            elif operator in SHOWS:
                line = line if operator in ("Tj", "TJ") else Matrix(1, 0, 0, 1, 0, -state.leading) @ line
                if not hidden[-1] and state.text_mode != _HIDDEN_TEXT and state.alpha:
                    state = self._add_text(operands, line, state)
            elif operator in ("BT", "Tm", "Td", "TD", "T*", "TL"):
                state, line = _moved(state, line, operator, _numbers(operands))
            elif operator == "q":
                saved.append(state)
            elif operator == "Q":
                state = saved.pop() if saved else state
            elif operator in ("BDC", "BMC"):
                is_layer = len(operands) == 2 and operands[0] == Name.OC
                hides = is_layer and self._hides(resource(resources, "/Properties", operands[1]))
                hidden.append(hidden[-1] or hides)
            elif operator == "EMC":
                hidden = hidden[:-1] or hidden
            elif operator == "Do":
                self._draw(resources, operands[0], replace(state, is_hidden=hidden[-1]))
            elif operator in _COLOURS:
                pattern = resource(resources, "/Pattern", operands[-1]) if operands else None
                known = len(self._content.all_images)
                if isinstance(pattern, pikepdf.Stream):
                    self._enter(pattern, resources, replace(start, is_blended=True, is_hidden=hidden[-1]))
                if state.fills_with_image != (has_images := len(self._content.all_images) > known):
                    state = replace(state, fills_with_image=has_images)
            else:
                state = _changed(state, operator, list(operands), resources)

    def _hides(self, layer: Any) -> bool:
        """Whether the file opens with this layer switched off. A rule that joins several counts as on."""
        self._content.has_layers = True
        if entry(layer, "/Type") != Name.OCG:
            return False
        on, off = (
            {each.objgen for each in entry(self._layers, key) or () if each is not None} for key in ("/ON", "/OFF")
        )
        return layer.objgen in off or (entry(self._layers, "/BaseState") == Name.OFF and layer.objgen not in on)

    def _add_mark(self, place: Box, letters: int, state: _State) -> None:
        left, bottom, right, top = shown = overlap(place, state.clip)
        if left <= right and bottom <= top:
            self._marks.append((shown, letters))

    def _add_text(self, operands: Any, line: Matrix, state: _State) -> _State:
        last = operands[-1] if operands else None
        parts = list(last) if isinstance(last, pikepdf.Array) else [last]
        letters = sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
        # Only where it starts is known. That may lie outside the clip while the rest shows.
        (left, bottom, right, top), (x, y) = state.clip, (line @ state.matrix).transform((0, 0))
        x, y = min(max(x, left), right), min(max(y, bottom), top)
        if letters:
            self._add_mark((x, y, x, y), letters, state)
        return replace(state, clip=(x, y, x, y)) if state.text_mode == _CLIPPING_TEXT else state

    def _draw(self, resources: Any, name: Any, state: _State) -> None:
        item = resource(resources, "/XObject", name)
        if not isinstance(item, pikepdf.Stream):
            raise OSError("an image or form that it draws is missing")
        if "/OC" in item and self._hides(item.OC):
            state = replace(state, is_hidden=True)
        if item.get("/Subtype") == Name.Form:
            self._enter(item, resources, state)
        elif item.get("/Subtype") == Name.Image:
            self._add_image(item, state, slot=(resources.XObject, name))

    def _enter(self, form: Any, resources: Any, state: _State) -> None:
        if self._depth >= _DEEPEST:
            raise OSError("its forms are nested without end")
        matrix = Matrix(*map(float, form.get("/Matrix", (1, 0, 0, 1, 0, 0)))) @ state.matrix
        state = replace(state, matrix=matrix, clip_is_exact=state.clip_is_exact and is_upright(matrix))
        if "/BBox" in form and "/PatternType" not in form:
            state = replace(state, clip=overlap(state.clip, transformed(around(_numbers(form.BBox)), matrix)))
        self._depth += 1
        self._walk(form, form.get("/Resources", resources), state)
        self._depth -= 1

    def _add_image(self, image: Any, state: _State, **origin: Any) -> None:
        content, (a, b, c, d, _, _) = self._content, state.matrix.shorthand
        masks = [image.get(key) for key in ("/Mask", "/SMask")]
        is_masked = any(key in image for key in ("/Mask", "/SMask", "/SMaskInData")) or image.get("/ImageMask")
        is_plain = not (is_masked or state.is_blended or state.alpha < 1)
        shown = overlap(transformed((0, 0, 1, 1), state.matrix), state.clip)
        parts = [Placed(image, state.matrix, shown, is_plain, **origin)]
        parts += [Placed(mask, state.matrix, shown) for mask in masks if isinstance(mask, pikepdf.Stream)]
        content.all_images += parts
        if state.is_hidden or not area(shown) or not a * d - b * c:
            return
        if is_plain and state.clip_is_exact and is_upright(state.matrix):
            self._marks = [mark for mark in self._marks if not contains(shown, mark[0])]
            if contains(shown, content.box):
                content.images = []
        content.images += parts


def _bounds(path: list[tuple[str, list[float]]], matrix: Matrix) -> Box:
    points: list[float] = []
    for name, values in path:
        is_rectangle = name == "re" and len(values) == 4
        points += [*values[:2], values[0] + values[2], values[1] + values[3]] if is_rectangle else values
    return transformed(around(points), matrix)


def _moved(state: _State, line: Matrix, operator: str, values: list[float]) -> tuple[_State, Matrix]:
    """Follows the start of the current line of text."""
    if operator in ("BT", "Tm"):
        return state, Matrix(*values) if len(values) == 6 else Matrix()
    if operator in ("TL", "TD") and values:
        state = replace(state, leading=values[0] if operator == "TL" else -values[-1])
    step = (0, -state.leading) if operator == "T*" else values if len(values) == 2 else (0, 0)
    return state, Matrix(1, 0, 0, 1, *step) @ line


def _changed(state: _State, operator: str, operands: list[Any], resources: Any) -> _State:
    if operator == "cm" and len(operands) == 6:
        return replace(state, matrix=Matrix(*map(float, operands)) @ state.matrix)
    if operator == "Tr" and operands:
        return replace(state, text_mode=operands[0])
    if operator == "gs" and operands:
        settings = resource(resources, "/ExtGState", operands[0]) or {}
        blends = any(
            settings.get(key, plain) != plain for key, plain in (("/BM", Name.Normal), ("/SMask", Name("/None")))
        )
        return replace(state, alpha=float(settings.get("/ca", state.alpha)), is_blended=state.is_blended or blends)
    return state
