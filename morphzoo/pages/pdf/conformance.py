"""What a PDF claims of itself beyond its looks: a signature, and conformance with PDF/A."""

from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from morphzoo.pages.pdf.content import entry

_PDF_A_KEYS = ("part", "conformance", "rev")
# Close to sRGB, in the terms of a calibrated colour space.
_WHITE_POINT, _GAMMA = (0.9505, 1, 1.089), 2.2
_PRIMARIES = (0.4124, 0.2126, 0.0193, 0.3576, 0.7152, 0.1192, 0.1805, 0.0722, 0.9505)


def keep_conformance(document: pikepdf.Pdf, new_images: list[Any]) -> list[str]:
    """Makes `new_images` fit any PDF/A claim, and returns a warning for each claim that cannot be kept."""
    warnings = ["is signed, and the signature does not hold for the result"] if _is_signed(document) else []
    claim = document.open_metadata().get("pdfaid:part")
    if claim == "4":
        with document.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as fields:
            for key in _PDF_A_KEYS:
                fields.pop(f"pdfaid:{key}", None)
        warnings.append("claims PDF/A-4, which has no place for the record of what made a result; the claim is removed")
    elif claim:
        intents = [entry(each, "/DestOutputProfile") for each in document.Root.get("/OutputIntents", ())]
        for image in new_images:
            _fit_colour_space(image, [int(profile.get("/N", 0)) for profile in intents if profile is not None])
    return warnings


def _fit_colour_space(image: Any, intents: list[int]) -> None:
    """PDF/A allows device colours only under an output intent that says what they mean."""
    grey = Array([Name.CalGray, Dictionary(WhitePoint=_WHITE_POINT, Gamma=_GAMMA)])
    if image.Subtype == Name.Form:
        image.Resources.ColorSpace = Dictionary() if intents else Dictionary(DefaultGray=grey)
        _fit_colour_space(image.Resources.XObject.Picture, intents)
    elif image.ColorSpace == Name.DeviceGray and not intents:
        image.ColorSpace = grey
    elif image.ColorSpace == Name.DeviceRGB and 3 not in intents:
        space = Dictionary(WhitePoint=_WHITE_POINT, Gamma=[_GAMMA] * 3, Matrix=_PRIMARIES)
        image.ColorSpace = Array([Name.CalRGB, space])


def _is_signed(document: pikepdf.Pdf) -> bool:
    fields, seen = list(entry(document.Root, "/AcroForm", "/Fields") or ()), set()
    while fields:
        field = fields.pop()
        if isinstance(field, Dictionary) and not (field.is_indirect and field.objgen in seen):
            seen.add(field.objgen)
            value = field.get("/V")
            if isinstance(value, Dictionary) and (field.get("/FT") == Name.Sig or "/ByteRange" in value):
                return True
            fields.extend(field.get("/Kids", ()))
    return "/Perms" in document.Root
