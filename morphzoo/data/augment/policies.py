"""The augmentations that recipes name."""

from dataclasses import replace

from morphzoo.data.augment import damage, materials, printing
from morphzoo.data.augment.policy import Augmentation, Chances, OneOf, Orientations

_ANY_WAY: Orientations = (0.53, 0.03, 0.11, 0.03, 0.11, 0.12, 0.05, 0.02)
# Where patches are seldom mirrored, a network learns that mirrored writing is from the back of the leaf.
_UNMIRRORED: Orientations = (0.644, 0.092, 0.092, 0.092, 0.056, 0.008, 0.008, 0.008)
# These seldom lie on their side either, so the network does worse on pages that do.
_UPRIGHT: Orientations = (0.81, 0.0, 0.13, 0.0, 0.015, 0.025, 0.015, 0.005)

_INK: Chances = ((damage.blank_paper, 0.03), (damage.faded_ink, 0.25), (damage.coloured_ink, 0.07))
_PAPER: Chances = (
    (damage.stain, 0.22),
    (damage.foxing, 0.1),
    (damage.fibres, 0.15),
    (damage.fold, 0.08),
)
_SCAN: Chances = (
    (damage.shadow, 0.12),
    (damage.colour_cast, 0.5),
    (damage.exposure, 0.6),
    (damage.blur, 0.12),
    (damage.sensor_noise, 0.25),
    (damage.jpeg, 0.15),
)
_GROUNDS: Chances = (
    (materials.papyrus, 0.08),
    (materials.parchment, 0.04),
    (materials.holes, 0.015),
)
_FROM_BEHIND = OneOf(((damage.bleed_through, 0.55), (damage.soaked_through, 0.45)))

_DAMAGE: Chances = (*_INK, (damage.bleed_through, 0.35), *_PAPER, (damage.scanner_border, 0.13), *_SCAN)
_MATERIALS: Chances = (
    (materials.magnified, 0.05),
    (materials.heading, 0.045),
    (materials.ruling, 0.06),
    *_GROUNDS,
    (materials.camera, 0.04),
    *_INK,
    (_FROM_BEHIND, 0.35),
    *_PAPER,
    (damage.scanner_border, 0.13),
    *_SCAN,
)
_PRINT = OneOf(
    (
        (printing.small_type, 3.5),
        (printing.hairline_type, 4),
        (printing.carbon_copy, 4),
        (printing.thermal_print, 0.7),
        (printing.line_art, 7),
        (printing.lines_among_writing, 4),
        (printing.solids, 4.5),
        (printing.picture, 2),
        (materials.heading, 1.5),
    )
)
_WHOLE_PAGE: Chances = (
    (materials.magnified, 0.04),
    (printing.pencil_note, 0.04),
    (_PRINT, 0.27),
    (materials.faint_ruling, 0.04),
    *Augmentation((*_GROUNDS, *_INK)).at_rate(0.75).effects,
    (damage.washed_out, 0.04),
    (_FROM_BEHIND, 0.28),
    *Augmentation(_PAPER).at_rate(0.75).effects,
    (damage.scanner_border, 0.045),
    (materials.camera, 0.025),
    (damage.soft_focus, 0.04),
    *Augmentation(_SCAN).at_rate(0.85).effects,
    (printing.office_print, 0.07),
)
# A solid that has faded, or that lies on dark stock, cannot be told from paper. So print skips the effects on ink.
_AGEING = Augmentation(
    (
        (materials.faint_ruling, 0.04),
        *Augmentation((*_GROUNDS, *_INK)).at_rate(0.8).effects,
        (damage.washed_out, 0.04),
    )
)
_PRINT_OR_AGEING = OneOf(
    (
        (printing.small_type, 2),
        (printing.hairline_type, 3.5),
        (printing.carbon_copy, 6),
        (printing.thermal_print, 0.5),
        (printing.line_art, 4),
        (printing.lines_among_writing, 2.5),
        (printing.frame_rules, 4),
        (printing.solids, 2.5),
        (printing.picture, 1.5),
        (materials.heading, 1),
        (_AGEING, 72),
    )
)
_ANY_STOCK: Chances = (
    (materials.magnified, 0.04),
    (printing.pencil_note, 0.04),
    (_PRINT_OR_AGEING, 1),
    (materials.tinted_paper, 0.14),
    (_FROM_BEHIND, 0.25),
    *Augmentation(_PAPER).at_rate(0.7).effects,
    (materials.pale_mount, 0.06),
    (damage.scanner_border, 0.05),
    (materials.camera, 0.025),
    (damage.soft_focus, 0.07),
    *Augmentation(_SCAN).at_rate(0.85).effects,
    (printing.office_print, 0.07),
)
_EDGES: Chances = (
    (materials.magnified, 0.04),
    (printing.pencil_note, 0.04),
    (printing.crayon, 0.015),
    (_PRINT_OR_AGEING, 1),
    (materials.tinted_paper, 0.1),
    (_FROM_BEHIND, 0.3),
    *Augmentation(_PAPER).at_rate(0.7).effects,
    (OneOf(((materials.pale_mount, 3), (materials.leaf_edge, 3.5), (damage.scanner_border, 5))), 0.11),
    (materials.camera, 0.025),
    (damage.soft_focus, 0.05),
    *Augmentation(_SCAN).at_rate(0.85).effects,
    (printing.office_print, 0.1),
)
# Shown paint alone, a network takes pink paper on a white mount for paint too.
_MOUNTED_STOCK = Augmentation(((materials.tinted_paper, 1), (materials.pale_mount, 1)))
_PAINT: Chances = (
    *_EDGES[:3],
    (OneOf(((_PRINT_OR_AGEING, 90), (printing.illumination, 5), (_MOUNTED_STOCK, 5))), 1),
    *_EDGES[4:-1],
    (printing.office_print, 0.15),
)

POLICIES = {
    "none": Augmentation(),
    "light": Augmentation(_DAMAGE, _ANY_WAY).at_rate(0.5),
    "damage": Augmentation(_DAMAGE, _ANY_WAY),
    "damage-upright": Augmentation(_DAMAGE, _UPRIGHT),
    "damage-unmirrored": Augmentation(_DAMAGE, _UNMIRRORED),
    "materials": Augmentation(_MATERIALS, _ANY_WAY),
    "materials-upright": Augmentation(_MATERIALS, _UPRIGHT),
    "materials-unmirrored": Augmentation(_MATERIALS, _UNMIRRORED),
    "whole-page": Augmentation(_WHOLE_PAGE, _UNMIRRORED),
    "any-stock": Augmentation(_ANY_STOCK, _UNMIRRORED),
    "edges": Augmentation(_EDGES, _UNMIRRORED),
    "paint": Augmentation(_PAINT, _UNMIRRORED),
}
# For fine-tuning: light damage, in the orientations that a preset last trained on.
POLICIES |= {
    f"light-{name}": replace(POLICIES["light"], orientations=table)
    for name, table in (("upright", _UPRIGHT), ("unmirrored", _UNMIRRORED))
}


def light_like(name: str) -> str:
    """The light policy that turns and mirrors patches as the policy `name` does."""
    table = POLICIES[name].orientations
    return next(
        (key for key, policy in POLICIES.items() if key.startswith("light") and policy.orientations == table), "light"
    )
