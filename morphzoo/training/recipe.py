"""Recipes: each preset's `recipe.toml`, which says what to build, and on what and how to train it."""

import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import zoo_weights
from morphzoo import retired
from morphzoo.errors import InputError, unknown_choice


@dataclass(frozen=True)
class Phase:
    """A stretch of training with one loss and one schedule."""

    name: str
    steps: int
    size: int
    batch_size: int
    learning_rate: float
    loss: str = "bce_dice"
    optimizer: str = "adam"  # a name in `compiling.OPTIMIZERS`
    decay: bool = True  # a short warm-up, then a cosine down to zero
    cooling_steps: int = 0  # if given, the rate instead stays constant, and falls in a line over this many last steps
    clip_norm: float | None = None  # of all gradients together
    weight_decay: float | None = None
    averaged_steps: int = 0  # validates and ends with a running average of the weights over about this many steps
    augmentation: str = "damage"  # a name in `data.augment.policies`
    effects: Sequence[str] | None = None  # keeps only these of the policy's effects
    chances: Mapping[str, float] | None = None  # of these effects, in place of the policy's
    larger_sizes: Sequence[int] = ()  # batches of fewer, larger scenes take turns with those of `size`
    frozen_norm: bool = False  # batch normalisation works as at inference, so that no batch's statistics can help
    stride: int = 1  # patches start on this grid
    taps: int | None = None  # prunes each element of a morphological network to this many
    adversarial: bool = False
    discriminator_width: float = 1.0  # 0 leaves them out, for a control
    discriminator_rate: float | None = None  # on the generator's schedule; by default they keep a constant one
    local_share: float = 1.0  # of the squares that the local discriminator judges
    bfloat16: bool = False  # used only on a CPU that has the instructions
    round_steps: int = 1000  # between checkpoints, and between validations

    def __post_init__(self) -> None:
        if self.taps and self.averaged_steps > 1:
            raise InputError(
                f"The phase {self.name} cannot have both `taps` and `averaged_steps`: "
                "a position that grows back would stay pruned in the average"
            )

    def with_steps(self, steps: int) -> "Phase":
        averaged, cooling = (each * steps // self.steps for each in (self.averaged_steps, self.cooling_steps))
        return replace(self, steps=steps, averaged_steps=averaged, cooling_steps=cooling)


@dataclass(frozen=True)
class Recipe:
    name: str
    architecture: str
    arguments: dict[str, Any]
    phases: tuple[Phase, ...]
    data: dict[str, float] = field(default_factory=dict)  # how often each set of pages is drawn from, in any unit
    seed: int = 0
    set_aside: Sequence[str] = ()  # pages of the sets in `data` that are kept for validation, as "set/page"

    def begins_with(self, trained: Sequence[Mapping[str, Any]]) -> bool:
        """Whether its first phases have these settings, which a run has recorded."""
        planned = json.loads(json.dumps([asdict(phase) for phase in self.phases[: len(trained)]]))
        return len(planned) == len(trained) and all(
            ours == ours | {key: theirs[key] for key in ours.keys() & theirs.keys()}
            for ours, theirs in zip(planned, trained, strict=True)
        )

    def with_steps(self, steps: int) -> "Recipe":
        """The same recipe, its phases stretched alike to about `steps` in all."""
        factor = steps / sum(phase.steps for phase in self.phases)
        return replace(self, phases=tuple(each.with_steps(max(round(each.steps * factor), 1)) for each in self.phases))


def recipe_names() -> list[str]:
    return sorted(path.parent.name for path in zoo_weights.ROOT.glob(f"*/{zoo_weights.RECIPE}"))


def load_recipe(name: str) -> Recipe:
    if name not in recipe_names():
        retired.refuse(name)
        raise unknown_choice("recipe", recipe_names(), name)
    fields = tomllib.loads((zoo_weights.ROOT / name / zoo_weights.RECIPE).read_text("utf-8"))
    phases = tuple(stretch for phase in fields.pop("phase") for stretch in _stretches(**phase))
    return Recipe(name=name, phases=phases, **{"arguments": {}, **fields})


def _stretches(name: str, steps: int | list[int], **settings: Any) -> Iterator[Phase]:
    """A list of steps repeats a phase. Each repeat ends with weights that can be published, and the next goes on."""
    for index, count in enumerate([steps] if isinstance(steps, int) else steps):
        yield Phase(f"{name}-{index + 1}" if index else name, count, **settings)
