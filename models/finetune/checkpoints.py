"""Saves and finds the checkpoints from which an interrupted training run resumes."""

from pathlib import Path
from typing import Any

import torch


def save_checkpoint(path: Path, state: dict[str, Any]) -> None:
    """Replaces the file in one step. The state's "recipe" holds the settings of the run."""
    partial = path.with_suffix(".partial")
    torch.save(state, partial)
    partial.replace(path)


def load_checkpoint(path: Path, recipe: dict[str, str], device: torch.device) -> dict[str, Any] | None:
    """Returns None if there is no checkpoint, and refuses one from a run with other settings."""
    if not path.exists():
        return None
    state: dict[str, Any] = torch.load(path, map_location=device, weights_only=True)
    if changed := [name for name, value in recipe.items() if state["recipe"].get(name) != value]:
        raise SystemExit(f"{path} is of a run with another {', '.join(changed)}; delete it, or name another --out")
    return state
