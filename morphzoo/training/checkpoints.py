"""A folder from which an interrupted run goes on."""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import keras

from morphzoo.errors import InputError

FORMAT = 2
_AUGMENTATION_IN_FORMAT_1 = ("augment", "materials", "soaked_share", "upright", "unmirrored")


@dataclass
class Progress:
    """`settings` tell one run from another. `scores` are (step, validation F-measure)."""

    settings: dict[str, Any]
    step: int = 0
    seconds: float = 0.0
    scores: list[tuple[int, float]] = field(default_factory=list)
    format: int = FORMAT

    @property
    def best(self) -> tuple[int, float]:
        return max(self.scores, key=lambda entry: entry[1])


def recipe_begun(folder: Path) -> str | None:
    """The recipe that a run from scratch in `folder` follows, if it has begun."""
    for record in folder.glob("*/progress.json"):
        settings = json.loads(record.read_text("utf-8"))["settings"]
        # Format 1 names only the model, whose recipe of that time may since have taken the ending -v1.
        return str(settings.get("recipe", f"{settings.get('model')}-v1"))
    return None


class Checkpoints:
    """Keeps the latest step, with its optimizer, and the best one.

    `progress.json` is replaced last and names the files in use, so a kill at any moment leaves a whole checkpoint.
    """

    def __init__(self, folder: Path, settings: dict[str, Any]) -> None:
        self._folder = folder
        self._record = folder / "progress.json"
        self.progress = Progress(json.loads(json.dumps(settings)))
        if self._record.exists():
            self._resume(Progress(**json.loads(self._record.read_text("utf-8"))))

    def _resume(self, stored: Progress) -> None:
        if stored.format > FORMAT:
            raise InputError(f"{self._folder}: the checkpoint was written by a newer morphzoo")
        settings = self.progress.settings
        if stored.format == 1:
            # Five settings made up its augmentation, and no command could change them. It goes on with today's.
            kept = {key: value for key, value in stored.settings.items() if key not in _AUGMENTATION_IN_FORMAT_1}
            stored.settings, stored.format = {"augmentation": settings["augmentation"]} | kept, FORMAT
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
        draft = self._record.with_suffix(".draft")
        draft.write_text(json.dumps(asdict(self.progress), indent=1), "utf-8")
        os.replace(draft, self._record)
        in_use = {self.weights(self.progress.step), self.weights(self.progress.best[0])}
        for path in set(self._folder.glob("step-*.weights.h5")) - in_use:
            path.unlink()
