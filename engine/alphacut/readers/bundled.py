"""The scenarios that ship with alphacut."""

from pathlib import Path

from alphacut.errors import unknown


def bundled_scenarios() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries a copy. A checkout reads the originals, so that edits take effect.
    folder = package / "bundled_scenarios"
    if not folder.is_dir():
        folder = package.parents[1] / "scenarios"
    return dict(sorted((path.stem, path) for path in folder.glob("*.toml")))


def bundled_path(name: str) -> Path:
    scenarios = bundled_scenarios()
    if name not in scenarios:
        raise unknown("scenario file or bundled scenario", name, scenarios)
    return scenarios[name]
