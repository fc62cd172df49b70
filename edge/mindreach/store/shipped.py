"""Finds the models that ship with Mindreach, in a wheel or in a checkout."""

from pathlib import Path


def shipped_path(name: str) -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "models"
    return (installed if installed.is_dir() else package.parents[1] / "models") / name
