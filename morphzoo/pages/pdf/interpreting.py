"""Follows a PDF's content stream to find what it draws.

This is a guess, and PDF has many ways to make it wrong. Whatever is done with an image's own pixels is therefore
checked against a rendering.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import pikepdf
from pikepdf import Matrix, Name

from morphzoo.pages.pdf.content import Content, Marks, Placed, entry, resource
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
_DEEPEST = 32
_MARGIN = 0.1  # of each side of the page, where stamps and page numbers go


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


@dataclass
class _Stream:
    """Where the walk stands in one content stream."""

    resources: Any
    start: _State
    state: _State
    hidden: list[bool]  # for each level of marked content
    saved: list[_State] = field(default_factory=list)
    line: Matrix = field(default_factory=Matrix)
    path: list[tuple[str, list[float]]] = field(default_factory=list)
    clips: bool = False

    @property
    def drawing_state(self) -> _State:
        return replace(self.state, is_hidden=self.hidden[-1])


def content_of(document: pikepdf.Pdf, page: pikepdf.Page) -> Content:
    """Raises if the content is missing or cannot be unpacked, which would else pass for an empty page."""
    if "/Contents" not in page.obj and entry(page.obj, "/Resources", "/XObject"):
        raise OSError("its content is missing")
    document.get_warnings()
    content = _Walk(document, page_box(page)).through(page, page.obj.get("/Resources"))
    if any(re.search("decod|inflate", warning) for warning in map(str, document.get_warnings())):
        raise OSError("its content cannot be unpacked")
    return content


def content_of_form(document: pikepdf.Pdf, form: Any) -> Content:
    return _Walk(document, EVERYWHERE).through(form, form.get("/Resources"))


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
        stream = _Stream(resources, state, state, [state.is_hidden])
        for instruction in pikepdf.parse_content_stream(owner, _OPERATORS):
            operands, operator = list(instruction.operands), str(instruction.operator)
            if isinstance(instruction, pikepdf.ContentStreamInlineImage):
                inline = instruction.iimage
                self._add_image(inline.obj, stream.drawing_state, inline_data=inline.read_raw_bytes())
            elif operator == "Do":
                self._draw(resources, operands[0], stream.drawing_state)
            elif operator in _PATHS or operator in _PAINTS or operator in ("W", "W*", "n"):
                self._follow_path(stream, operator, operands)
            elif operator in SHOWS or operator in ("BT", "Tm", "Td", "TD", "T*", "TL"):
                self._follow_text(stream, operator, operands)
            elif operator in ("BDC", "BMC", "EMC"):
                self._follow_layers(stream, operator, operands)
            elif operator in _COLOURS:
                self._follow_colour(stream, operands)
            elif operator == "q":
                stream.saved.append(stream.state)
            elif operator == "Q":
                stream.state = stream.saved.pop() if stream.saved else stream.state
            else:
                stream.state = _changed(stream.state, operator, operands, resources)

    def _follow_path(self, stream: _Stream, operator: str, operands: list[Any]) -> None:
        if operator in _PATHS:
            stream.path.append((operator, _numbers(operands)))
            return
        if operator in ("W", "W*"):
            stream.clips = True
            return
        state = stream.state
        place = EVERYWHERE if operator == "sh" else _bounds(stream.path, state.matrix)
        if operator != "n" and not (stream.hidden[-1] or state.fills_with_image):
            self._add_mark(place, 0, state)
        if stream.clips:
            is_box = [name for name, _ in stream.path] == ["re"] and is_upright(state.matrix)
            stream.state = replace(state, clip=overlap(state.clip, place), clip_is_exact=state.clip_is_exact and is_box)
        stream.path, stream.clips = [], False

    def _follow_text(self, stream: _Stream, operator: str, operands: list[Any]) -> None:
        if operator not in SHOWS:
            stream.state, stream.line = _moved(stream.state, stream.line, operator, _numbers(operands))
            return
        if operator not in ("Tj", "TJ"):
            stream.line = Matrix(1, 0, 0, 1, 0, -stream.state.leading) @ stream.line
        if not stream.hidden[-1] and stream.state.text_mode != _HIDDEN_TEXT and stream.state.alpha:
            stream.state = self._add_text(operands, stream.line, stream.state)

    def _follow_layers(self, stream: _Stream, operator: str, operands: list[Any]) -> None:
        if operator == "EMC":
            stream.hidden = stream.hidden[:-1] or stream.hidden
            return
        is_layer = len(operands) == 2 and operands[0] == Name.OC
        hides = is_layer and self._hides(resource(stream.resources, "/Properties", operands[1]))
        stream.hidden.append(stream.hidden[-1] or hides)

    def _follow_colour(self, stream: _Stream, operands: list[Any]) -> None:
        """A colour may be a pattern, which may draw images."""
        pattern = resource(stream.resources, "/Pattern", operands[-1]) if operands else None
        known = len(self._content.all_images)
        if isinstance(pattern, pikepdf.Stream):
            self._enter(pattern, stream.resources, replace(stream.start, is_blended=True, is_hidden=stream.hidden[-1]))
        if stream.state.fills_with_image != (has_images := len(self._content.all_images) > known):
            stream.state = replace(stream.state, fills_with_image=has_images)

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
