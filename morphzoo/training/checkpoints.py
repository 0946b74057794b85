"""A folder from which an interrupted run goes on."""

import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import keras

from morphzoo.errors import InputError
from morphzoo.pages.atomic import write_atomically
from morphzoo.training.migration import migrated, phase_of
from morphzoo.training.recipe import Phase

FORMAT = 4


@dataclass
class Progress:
    """`settings` tell one run from another. `scores` are (step, validation F-measure)."""

    settings: dict[str, Any]
    step: int = 0
    seconds: float = 0.0
    scores: list[tuple[int, float]] = field(default_factory=list)
    format: int = FORMAT
    migrated: bool = False  # an earlier release began it, perhaps with a recipe that is gone

    @classmethod
    def read(cls, record: Path) -> "Progress":
        stored = json.loads(record.read_text("utf-8"))
        if stored["format"] > FORMAT:
            raise InputError(f"{record.parent}: the checkpoint was written by a newer morphzoo")
        if stored["format"] < FORMAT:
            stored |= {"settings": migrated(stored["settings"]), "format": FORMAT, "migrated": True}
        return cls(**stored)

    @property
    def best(self) -> tuple[int, float]:
        return max(self.scores, key=lambda entry: entry[1])


def phases_to_resume(folder: Path, planned: tuple[Phase, ...]) -> tuple[Phase, ...]:
    """`planned`, unless an earlier release began the run in `folder`. That goes on with the phases that it stored."""
    records = sorted(folder.glob("*/progress.json"), key=lambda record: record.stat().st_mtime_ns)
    begun = sorted(map(Progress.read, records), key=lambda each: each.step < each.settings["steps"])
    if not any(progress.migrated for progress in begun):
        return planned
    stored = tuple(phase_of(progress.settings) for progress in begun)
    is_same_recipe = [phase.name for phase in stored] == [phase.name for phase in planned[: len(stored)]]
    later = planned[len(stored) :] if is_same_recipe else ()
    print(
        f"{folder}: an earlier release began this run. It goes on with its stored settings, and with the nearest "
        f"augmentation policy of this release, '{stored[-1].augmentation}'. "
        f"It ends with the phase '{(*stored, *later)[-1].name}'.",
        file=sys.stderr,
    )
    return (*stored, *later)


class Checkpoints:
    """Keeps the latest step, with its optimizer, and the best one.

    `progress.json` is replaced last and names the files in use, so a kill at any moment leaves a whole checkpoint.
    """

    def __init__(self, folder: Path, settings: dict[str, Any]) -> None:
        self._folder = folder
        self._record = folder / "progress.json"
        self.progress = Progress(json.loads(json.dumps(settings)))
        if self._record.exists():
            self._resume(Progress.read(self._record))

    def _resume(self, stored: Progress) -> None:
        settings = self.progress.settings
        cooling = stored.settings.get("cooling_steps")
        if cooling and stored.step <= min(stored.settings["steps"], settings["steps"]) - cooling:
            stored.settings["steps"] = settings["steps"]  # no step so far has depended on where the run ends
        changed = [key for key, value in stored.settings.items() if settings.get(key) != value]
        if changed:
            raise InputError(
                f"{self._folder}: the checkpoint belongs to a run that differs in {', '.join(changed)}. "
                "Repeat that run's command, or delete the folder to start anew"
            )
        self.progress = stored

    def weights(self, step: int) -> Path:
        return self._folder / f"step-{step}.weights.h5"

    def save(self, trainer: keras.Model) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        trainer.save_weights(self.weights(self.progress.step))
        write_atomically(self._record, json.dumps(asdict(self.progress), indent=1).encode())
        in_use = {self.weights(self.progress.step), self.weights(self.progress.best[0])}
        for path in set(self._folder.glob("step-*.weights.h5")) - in_use:
            path.unlink()
