"""Lists what a PDF page draws: its images with their places, and whether there is text or line work."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pikepdf
from pikepdf import Matrix, Name

_PAINTS = {"S", "s", "f", "F", "f*", "B", "B*", "b", "b*", "sh"}
_SHOWS = {"Tj", "TJ", "'", '"'}
_HIDDEN_TEXT_MODES = (3, 7)
_HIDDEN_ANNOTATION = 2 | 32
_DEEPEST = 32
_OPERATORS = " ".join([*_PAINTS, *_SHOWS, "q Q cm gs Tr Do scn SCN W W* BI ID EI"])

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Placed:
    """An image or one of its masks. `matrix` takes the unit square to its place on the page."""

    image: Any  # a stream, or for an inline image its dictionary
    matrix: Matrix
    inline_data: bytes | None = None

    @property
    def size(self) -> tuple[int, int]:
        return int(self.image.Width), int(self.image.Height)

    @property
    def bounds(self) -> Box:
        area = self.matrix.transform(pikepdf.Rectangle(0, 0, 1, 1))
        return area.llx, area.lly, area.urx, area.ury

    def area_within(self, box: Box) -> float:
        left, bottom, right, top = self.bounds
        return max(min(right, box[2]) - max(left, box[0]), 0) * max(min(top, box[3]) - max(bottom, box[1]), 0)

    @property
    def density(self) -> tuple[float, float]:
        """Pixels to a unit, across the page and up it."""
        (width, height), (a, b, c, d, _, _) = self.size, self.matrix.shorthand
        along, down = width / math.hypot(a, b), height / math.hypot(c, d)
        return (along, down) if abs(a) >= abs(b) else (down, along)


@dataclass
class Content:
    """What shows in `box`, leaving out what lies under a scan that covers it. `all_images` has those too."""

    box: Box
    images: list[Placed] = field(default_factory=list)
    all_images: list[Placed] = field(default_factory=list)
    letters: int = 0
    has_line_work: bool = False


@dataclass(frozen=True)
class _State:
    matrix: Matrix
    hides_text: bool = False
    is_opaque: bool = True


def page_box(page: pikepdf.Page) -> Box:
    def normal(corners: Any) -> Box:
        left, bottom, right, top = map(float, corners)
        return min(left, right), min(bottom, top), max(left, right), max(bottom, top)

    media = normal(page.obj.get("/MediaBox") or (0, 0, 612, 792))
    crop = normal(page.obj.get("/CropBox") or media)
    shown = max(media[0], crop[0]), max(media[1], crop[1]), min(media[2], crop[2]), min(media[3], crop[3])
    return shown if shown[0] < shown[2] and shown[1] < shown[3] else media


def content_of(page: pikepdf.Page) -> Content:
    content = Content(page_box(page))
    _walk(page, page.obj.get("/Resources"), _State(Matrix()), content, 0)
    return content


def annotations_of(page: pikepdf.Page) -> Iterator[Content]:
    """The content of each annotation or form field that shows. Its images' places are not worked out."""
    for annotation in page.obj.get("/Annots") or ():
        if not isinstance(annotation, pikepdf.Dictionary) or int(annotation.get("/F", 0)) & _HIDDEN_ANNOTATION:
            continue
        if annotation.get("/Subtype") not in (Name.Link, Name.Popup):
            content, look = Content((-math.inf, -math.inf, math.inf, math.inf)), entry(annotation, "/AP", "/N")
            if isinstance(look, pikepdf.Stream):
                _walk(look, look.get("/Resources"), _State(Matrix(), is_opaque=False), content, 1)
            yield content


def entry(dictionary: Any, *keys: str) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        dictionary = dictionary.get(key) if isinstance(dictionary, pikepdf.Dictionary) else None
    return dictionary


def resource(resources: Any, kind: str, name: Any) -> Any:
    entries = entry(resources, kind)
    return entries.get(name) if isinstance(entries, pikepdf.Dictionary) and isinstance(name, Name) else None


def _walk(owner: Any, resources: Any, state: _State, content: Content, depth: int) -> None:
    if depth > _DEEPEST:
        raise OSError("its forms are nested without end")
    saved, start = [], state
    for instruction in pikepdf.parse_content_stream(owner, _OPERATORS):
        operands, operator = instruction.operands, str(instruction.operator)
        if isinstance(instruction, pikepdf.ContentStreamInlineImage):
            _add(Placed(instruction.iimage.obj, state.matrix, instruction.iimage.read_raw_bytes()), state, content)
        elif operator == "q":
            saved.append(state)
        elif operator == "Q":
            state = saved.pop() if saved else state
        elif operator in _SHOWS and not state.hides_text:
            parts = operands[-1] if operands and operator == "TJ" else list(operands)[-1:]
            content.letters += sum(len(bytes(part)) for part in parts if isinstance(part, pikepdf.String))
        elif operator in _PAINTS:
            content.has_line_work = True
        elif operator == "Do":
            _draw(resource(resources, "/XObject", operands[0]), resources, state, content, depth)
        elif operator in ("scn", "SCN") and operands:
            pattern = resource(resources, "/Pattern", operands[-1])
            if isinstance(pattern, pikepdf.Stream):
                _enter(pattern, resources, replace(start, is_opaque=False), content, depth)
        else:
            state = _changed(state, operator, list(operands), resources)


def _changed(state: _State, operator: str, operands: list[Any], resources: Any) -> _State:
    if operator == "cm" and len(operands) == 6:
        return replace(state, matrix=Matrix(*map(float, operands)) @ state.matrix)
    if operator == "Tr" and operands:
        return replace(state, hides_text=operands[0] in _HIDDEN_TEXT_MODES)
    if operator == "gs" and operands:
        settings = resource(resources, "/ExtGState", operands[0]) or {}
        plain = {"/ca": 1, "/BM": Name.Normal, "/SMask": Name("/None")}
        is_plain = all(settings.get(key, value) == value for key, value in plain.items())
        return replace(state, is_opaque=state.is_opaque and is_plain)
    return replace(state, is_opaque=False) if operator in ("W", "W*") else state  # a clip may leave gaps


def _draw(item: Any, resources: Any, state: _State, content: Content, depth: int) -> None:
    if not isinstance(item, pikepdf.Stream):
        raise OSError("an image or form that it draws is missing")
    if item.get("/Subtype") == Name.Form:
        _enter(item, resources, replace(state, is_opaque=False), content, depth)
    elif item.get("/Subtype") == Name.Image:
        _add(Placed(item, state.matrix), state, content)


def _enter(form: Any, resources: Any, state: _State, content: Content, depth: int) -> None:
    matrix = Matrix(*map(float, form.get("/Matrix", (1, 0, 0, 1, 0, 0)))) @ state.matrix
    _walk(form, form.get("/Resources", resources), replace(state, matrix=matrix), content, depth + 1)


def _add(placed: Placed, state: _State, content: Content) -> None:
    masks = [placed.image.get(key) for key in ("/Mask", "/SMask")]
    parts = [placed, *(Placed(mask, placed.matrix) for mask in masks if isinstance(mask, pikepdf.Stream))]
    content.all_images += parts
    (left, bottom, right, top), (a, b, c, d, _, _) = content.box, placed.matrix.shorthand
    if not placed.area_within(content.box) or not a * d - b * c:
        return
    shows_through = any(key in placed.image for key in ("/Mask", "/SMask", "/SMaskInData", "/OC"))
    is_solid = state.is_opaque and not shows_through and not placed.image.get("/ImageMask") and a * b == c * d == 0
    if is_solid and placed.area_within(content.box) >= 0.9999 * (right - left) * (top - bottom):
        content.images, content.letters, content.has_line_work = [], 0, False
    content.images += parts
