"""The four augmentations. Each effect is followed by its chance, and they happen from top to bottom."""

from morphzoo.data.augment import damage, fills, materials, printing, surroundings, writing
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
        (printing.printed_strokes, 12),
        (printing.printed_solids, 7),
        (printing.carbon_copy, 8),
        (printing.picture, 1),
        (fills.chart, 3),
        (fills.table, 2.5),
    )
)
_DOCUMENTS = Augmentation(
    (
        # What is written, on both sides of the leaf.
        (damage.blank_paper, 0.025),
        (damage.faded_ink, 0.15),
        (writing.other_inks, 0.18),
        (_PRINT, 0.31),
        (printing.broad_solid, 0.07),
        (writing.show_through, 0.4),
        (writing.faint_writing, 0.06),
        (printing.added_marks, 0.08),
        # The paper.
        (materials.regular_ground, 0.12),
        (materials.rough_ground, 0.05),
        (materials.tinted_paper, 0.08),
        (damage.stain, 0.16),
        (damage.foxing, 0.11),
        (damage.fibres, 0.1),
        (damage.fold, 0.06),
        (materials.creases, 0.06),
        # The scanner or the camera.
        (writing.out_of_focus, 0.06),
        (writing.sharp_grain, 0.65),
        (writing.negative, 0.05),
        (surroundings.bare_sheet, 0.22),
        (surroundings.leaf_edge, 0.035),
        (surroundings.surround, 0.26),
        (surroundings.uneven_light, 0.12),
        (damage.colour_cast, 0.45),
        (damage.exposure, 0.5),
        (damage.blur, 0.06),
        (damage.sensor_noise, 0.22),
        (damage.jpeg, 0.18),
        # An undamaged page, in place of all the above.
        (printing.office_print, 0.05),
    )
)

POLICIES = {"none": Augmentation(), "light": _DAMAGE.at_rate(0.5), "damage": _DAMAGE, "documents": _DOCUMENTS}
