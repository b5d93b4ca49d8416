"""A model as a diagram."""

from collections.abc import Callable
from typing import Any

from alphacut.api.running import checked
from alphacut.api.scenario_file import Source
from alphacut.checking.names import choice
from alphacut.errors import InputError
from alphacut.models.core.listings_and_drawings import BlockDrawing, StateDrawing, TreeDrawing
from alphacut.models.kinds.registry import kind_of
from alphacut.presentation.diagrams.blocks import block_diagram
from alphacut.presentation.diagrams.states import state_graph
from alphacut.presentation.diagrams.trees import fault_tree
from alphacut.results.reader import Results
from alphacut.scenario.objects import Scenario

_PAINTERS: dict[type, Callable[[str, Any], Any]] = {
    BlockDrawing: block_diagram,
    TreeDrawing: fault_tree,
    StateDrawing: state_graph,
}


def drawable_models(scenario: Scenario) -> list[str]:
    """The last comes first, since a system is written after its parts."""
    return [name for name, spec in reversed(list(scenario.models.items())) if kind_of(spec).drawing(spec)]


def diagram(scenario: Scenario, name: str) -> Any:
    spec = scenario.models[name]
    drawing = kind_of(spec).drawing(spec)
    if drawing is None:
        others = ", ".join(drawable_models(scenario)[:10])
        mend = f"choose one of {others}" if others else "plot its results with --kind bands or membership"
        raise InputError(f"the model {name!r} is a {spec.kind}, which has no diagram; {mend}")
    return _PAINTERS[type(drawing)](name, drawing)


def model(source: Results | Source, model: str | None = None) -> Any:
    """Draw a model as a block diagram, a fault tree or a state graph. A large one is abridged, and says so.

    Args:
        source: What `run` or `open_results` returned, or a scenario as for `run`.
        model: The model's name. The default is the last one that has a diagram.

    Returns:
        A matplotlib Figure.

    Raises:
        InputError: The model is unknown, it is a formula or an equation, or the `report` extra is not installed.

    Examples:
        >>> import alphacut as ac
        >>> ac.plots.model("pumps").savefig("pumps.png")
    """
    scenario = source.scenario if isinstance(source, Results) else checked(source)[0].scenario
    if model is None:
        model = [*drawable_models(scenario), *scenario.models][0]
    return diagram(scenario, choice("model", model, scenario.models))
