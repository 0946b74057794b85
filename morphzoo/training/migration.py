"""Brings the settings in an earlier release's checkpoint up to date."""

from dataclasses import fields
from typing import Any

from morphzoo.data.augment.policies import POLICIES
from morphzoo.training.recipe import Phase

# Format 1 had these in place of a policy's name. Format 2 could mix synthetic pages into a phase.
_RETIRED_SETTINGS = ("augment", "materials", "soaked_share", "upright", "unmirrored", "synthetic_share")
# Formats 1 and 2 could name these recipes. Such a run goes on under the name of its preset.
_RETIRED_RECIPES = {"ddgan-v1": "ddgan", "morphnet-v1": "morphnet", "morphunet-lite-v1": "morphunet-lite"}
# Format 3 could name these effects of the policy "documents". Each now has a more general one in its place.
_RETIRED_EFFECTS = {
    "coloured_ink": "other_inks",
    "faint_ruling": "regular_ground",
    "heading": "printed_solids",
    "lines_among_writing": "added_marks",
    "papyrus": "rough_ground",
    "scanner_border": "surround",
    "shadow": "uneven_light",
}


def nearest_policy(settings: dict[str, Any]) -> str:
    if "augmentation" not in settings:
        rate = settings["augment"]
        return "none" if not rate else "light" if rate < 1 else "damage"
    family = settings["augmentation"].partition("-")[0]
    return family if family in POLICIES else "damage" if family == "materials" else "documents"


def migrated(settings: dict[str, Any]) -> dict[str, Any]:
    # The recipe's name goes, as an earlier run is told by its stored phases, whatever they are called today.
    kept = {key: value for key, value in settings.items() if key not in (*_RETIRED_SETTINGS, "recipe")}
    kept["augmentation"] = nearest_policy(settings)
    if kept.get("model") in _RETIRED_RECIPES:
        kept["model"] = _RETIRED_RECIPES[kept["model"]]
    renamed = _RETIRED_EFFECTS if kept["augmentation"] == "documents" else {}
    if kept.get("effects"):
        kept["effects"] = [renamed.get(name, name) for name in kept["effects"]]
    if kept.get("chances"):
        kept["chances"] = {renamed.get(name, name): chance for name, chance in kept["chances"].items()}
    return kept


def phase_of(settings: dict[str, Any]) -> Phase:
    return Phase(**{each.name: settings[each.name] for each in fields(Phase) if each.name in settings})
