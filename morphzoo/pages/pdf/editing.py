"""Puts a result into a PDF page: in the place of its image, or over all that the page draws."""

from typing import Any

import pikepdf
from pikepdf import Dictionary, Name

from morphzoo.pages.pdf.content import Placed, entry, resource
from morphzoo.pages.pdf.geometry import upright_placement
from morphzoo.pages.pdf.interpreting import SHOWS

_CLOSERS = {"q": "Q", "BT": "ET", "BMC": "EMC", "BDC": "EMC"}


def as_one_object(document: pikepdf.Pdf, sheet: pikepdf.Page) -> Any:
    """What one of our pages shows. A mask over a picture becomes a form that fills the unit square like an image."""
    if "/Picture" not in sheet.Resources.XObject:
        return sheet.Resources.XObject.Scan
    drawing = pikepdf.unparse_content_stream(pikepdf.parse_content_stream(sheet)[2:-1])
    return document.make_stream(drawing, Subtype=Name.Form, BBox=[0, 0, 1, 1], Resources=sheet.Resources)


def swap_image(document: pikepdf.Pdf, old: Placed, new: Any) -> None:
    """The content stream stays as it is, and with it every tag, clip, layer and stamp."""
    assert old.slot
    resources, name = old.slot
    resources[name] = new
    for key in ("/OC", "/StructParent"):
        if key in old.image:
            new[key] = old.image[key]
    tags = entry(document.Root, "/StructTreeRoot", "/ParentTree")
    if "/StructParent" in new and tags is not None:
        kids = entry(pikepdf.NumberTree(document.make_indirect(tags)).get(int(new.StructParent)), "/K")
        for kid in kids if isinstance(kids, pikepdf.Array) else [kids]:
            if entry(kid, "/Obj") is not None and kid.Obj.objgen == old.image.objgen:
                kid.Obj = new


def cover_page(document: pikepdf.Pdf, sheet: pikepdf.Page, image: Any) -> None:
    """The result lies over what else the page drew, since it shows that too. Text under it can still be selected."""
    instructions = list(pikepdf.parse_content_stream(sheet))
    tag = _take_tag(instructions, sheet.obj.get("/Resources"))
    content, resources = _without_images(document, instructions, sheet.obj.get("/Resources"))
    name = "/Scan"
    while name in resources.XObject:
        name += "_"
    resources.XObject[name] = image
    drawing = f"q {' '.join(f'{value:.4f}' for value in upright_placement(sheet).shorthand)} cm {name} Do Q".encode()
    if tag or "/StructTreeRoot" in document.Root:
        drawing = b"%s %s EMC" % (tag or b"/Artifact BMC", drawing)
    sheet.obj.Contents, sheet.obj.Resources = document.make_stream(b"q\n%s\nQ %s" % (content, drawing)), resources


def empty(image: Any) -> None:
    """For an old scan, to which other pages' resources, patterns and the like may still point."""
    for key in set(image.keys()) - {"/Length", "/Type", "/Subtype"}:
        del image[key]
    image.write(b"\xff")
    image.Width, image.Height, image.ImageMask = 1, 1, True


def _take_tag(instructions: list[Any], resources: Any) -> bytes | None:
    """The opening of the first tagged stretch that draws images and no text. It passes to the result."""
    open_stretches: list[tuple[int, set[str]]] = []
    for index, instruction in enumerate(instructions):
        operator = str(instruction.operator)
        if operator in ("BDC", "BMC"):
            open_stretches.append((index, set()))
        elif operator == "EMC" and open_stretches:
            start, operators = open_stretches.pop()
            properties = instructions[start].operands[-1]
            is_tag = entry(resource(resources, "/Properties", properties) or properties, "/MCID") is not None
            if is_tag and operators & {"Do", "INLINE IMAGE"} and not operators & SHOWS:
                tag = pikepdf.unparse_content_stream([instructions[start]])
                instructions[start] = pikepdf.ContentStreamInstruction([Name.Artifact], pikepdf.Operator("BMC"))
                return tag
        else:
            for _, operators in open_stretches:
                operators.add(operator)
    return None


def _without_images(document: pikepdf.Pdf, instructions: list[Any], resources: Any) -> tuple[bytes, Any]:
    """New content and resources, as other pages may share the old ones. Every bracket in the content is closed."""
    kept, unclosed, forms = [], [], Dictionary()
    for instruction in instructions:
        operator = str(instruction.operator)
        if isinstance(instruction, pikepdf.ContentStreamInlineImage):
            continue
        if operator == "Do":
            name: Any = instruction.operands[0]
            item = resource(resources, "/XObject", name)
            if item.get("/Subtype") != Name.Form:
                continue
            forms[name] = _form_without_images(document, item, resources)
        elif operator in _CLOSERS:
            unclosed.append(_CLOSERS[operator])
        elif operator in _CLOSERS.values():
            if operator not in unclosed:
                continue
            del unclosed[len(unclosed) - 1 - unclosed[::-1].index(operator)]
        kept.append(instruction)
    copy = Dictionary(dict(resources.items())) if isinstance(resources, Dictionary) else Dictionary()
    copy.XObject = forms
    return pikepdf.unparse_content_stream(kept) + "".join(f"\n{each}" for each in unclosed[::-1]).encode(), copy


def _form_without_images(document: pikepdf.Pdf, form: Any, resources: Any) -> Any:
    content, own = _without_images(
        document, list(pikepdf.parse_content_stream(form)), form.get("/Resources", resources)
    )
    left_out = ("/Length", "/Filter", "/DecodeParms", "/PieceInfo")
    entries = {key: value for key, value in form.items() if key not in left_out}
    return document.make_stream(content, Dictionary(entries | {"/Resources": own}))
