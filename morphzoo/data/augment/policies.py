"""The four augmentations. Each effect is followed by its chance, and they happen from top to bottom."""

from morphzoo.data.augment import damage, fills, materials, printing, scenes
from morphzoo.data.augment.policy import Augmentation, OneOf

_DAMAGE = Augmentation(
    (
        (damage.blank_paper, 0.03),
        (damage.faded_ink, 0.25),
        (damage.coloured_ink, 0.07),
        (damage.bleed_through, 0.35),
        (damage.stain, 0.22),
        (damage.foxing, 0.1),
        (damage.fibres, 0.15),
        (damage.fold, 0.08),
        (damage.scanner_border, 0.13),
        (damage.shadow, 0.12),
        (damage.colour_cast, 0.5),
        (damage.exposure, 0.6),
        (damage.blur, 0.12),
        (damage.sensor_noise, 0.25),
        (damage.jpeg, 0.15),
    )
)

# Each of these starts on a fresh sheet. The numbers are weights.
_PRINT = OneOf(
    (
        (printing.small_type, 2),
        (printing.hairline_type, 2),
        (scenes.carbon_copy, 7),
        (scenes.last_page, 3),
        (printing.thermal_print, 0.4),
        (printing.line_art, 3),
        (printing.dotted_lines, 2),
        (printing.frame_rules, 3.5),
        (printing.solids, 3),
        (printing.picture, 1.2),
        (printing.illumination, 1.2),
        (materials.heading, 1),
        (fills.chart, 4.5),
        (fills.table, 2.5),
    )
)
_DOCUMENTS = Augmentation(
    (
        # The writing and its ground.
        (damage.blank_paper, 0.025),
        (damage.faded_ink, 0.18),
        (damage.coloured_ink, 0.05),
        (damage.washed_out, 0.03),
        (materials.papyrus, 0.04),
        (materials.parchment, 0.025),
        (materials.faint_ruling, 0.025),
        # Print comes after those, since a solid that has faded or lies on papyrus cannot be told from paper.
        (_PRINT, 0.27),
        (printing.lines_among_writing, 0.03),
        (printing.pencil_note, 0.06),
        (printing.crayon, 0.015),
        # What only the rest of the page can explain.
        (scenes.soft_writing, 0.13),
        (scenes.uneven_writing, 0.08),
        (scenes.faint_writing, 0.1),
        (scenes.show_through, 0.32),
        # The paper.
        (materials.tinted_paper, 0.07),
        (damage.stain, 0.16),
        (damage.foxing, 0.11),
        (damage.fibres, 0.1),
        (damage.fold, 0.06),
        (materials.creases, 0.05),
        (materials.holes, 0.01),
        # The scanner.
        (materials.leaf_edge, 0.035),
        (materials.pale_mount, 0.015),
        (damage.scanner_border, 0.08),
        (scenes.sheet_on_a_bed, 0.25),
        (materials.camera, 0.02),
        (damage.shadow, 0.08),
        (damage.colour_cast, 0.45),
        (damage.exposure, 0.5),
        (damage.blur, 0.05),
        (damage.sensor_noise, 0.2),
        (damage.jpeg, 0.13),
        # An undamaged page, in place of all the above.
        (printing.office_print, 0.08),
    )
)

POLICIES = {"none": Augmentation(), "light": _DAMAGE.at_rate(0.5), "damage": _DAMAGE, "documents": _DOCUMENTS}
