"""A kind of model: one record that says how it is read, built, listed and drawn."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from alphacut.models.core.listings_and_drawings import InputListing, KeyListing, ModelDrawing
from alphacut.scenario.objects import ModelSpec
from alphacut.scenario.writing import given_fields, model_table

if TYPE_CHECKING:
    from alphacut.models.core.model import Model
    from alphacut.models.core.scope import Scope
    from alphacut.readers.inlining import ScenarioFiles
    from alphacut.scenario.settings import Settings

Spec = TypeVar("Spec", bound=ModelSpec)


class ModelKind(ABC, Generic[Spec]):
    """All that the rest of the engine knows of a kind. An instance of each is listed in `kinds.registry.KINDS`.

    A kind must give `spec` and `build`. Everything else has a default, which suits a model that reads no file, names
    no other model and has no diagram.

    Reading:
        spec: The dataclass whose fields are the keys of a model. Its `kind` is the name in a scenario file.
        parts: The keys that hold named tables, each with the dataclass of one table.
        lists: The keys that hold a list of tables, each with the dataclass of one table and an example of the list.
        table_keys: The keys that may name a table's file. Its text helps to tell the encoding of the others.
        expression_keys: Those of them whose tables are searched for the names of parameters.
        inlined: Reads the model's files into it, since a result file holds a scenario that needs no other file.

    Building:
        named_models, named_measures: What it uses of other models, which are built first.
        key_with_models: The key that names them, for the message about a circle.
        checks_parts_alone: Whether `build` is called even if one of them has a mistake, so that its own show too.
        keys_that_follow: The keys whose mistakes are then not reported, since they follow from that one.
        build: Checks the values, and gives the `Model`.

    Choosing measures:
        default_measures: What is computed if neither the model, the run, a formula nor a target names a measure.
        only_value: Whether its one measure is "value", whatever the run asks of the others.
        private_measures: All its measures, if it shares none with other kinds. Those of the run are then shared out.

    Showing:
        written_values: Figures that join the table of parameters if they state a unit.
        listing: Its table of inputs. By default that has each of its keys.
        drawing: What its diagram shows.
        is_system: Whether other models may be its members, so that its results lead theirs in a summary.
        has_cut_sets: Whether its model is a structure, whose cut sets can be asked for.
        chances_sum_to_one: Whether one minus its availability is surely its unavailability.

    Records are loaded to read any stored scenario. So a record imports its readers and its model inside the methods
    that need them, and Numba is not loaded until a model is built.
    """

    spec: type[Spec]
    parts: Mapping[str, type] = {}
    lists: Mapping[str, tuple[type, str]] = {}
    table_keys: tuple[str, ...] = ()
    expression_keys: tuple[str, ...] = ()

    key_with_models: str | None = None
    checks_parts_alone = False
    keys_that_follow: tuple[str, ...] = ()

    only_value = False
    private_measures: tuple[str, ...] = ()

    is_system = False
    has_cut_sets = False
    chances_sum_to_one = False

    def inlined(self, name: str, spec: Spec, files: ScenarioFiles) -> Spec:
        return spec

    def named_measures(self, name: str, spec: Spec, specs: Mapping[str, ModelSpec]) -> list[tuple[str, str]]:
        """Each model, with its measure."""
        return []

    def named_models(self, name: str, spec: Spec, specs: Mapping[str, ModelSpec]) -> list[str]:
        return [model for model, _ in self.named_measures(name, spec, specs)]

    @abstractmethod
    def build(self, name: str, spec: Spec, scope: Scope, models: dict[str, Model]) -> Model:
        """`models` are those that it names."""

    def default_measures(self, settings: Settings) -> list[str]:
        return ["availability"]

    def written_values(self, spec: Spec) -> Iterator[tuple[str, object]]:
        """Each with its label within the model."""
        return iter(())

    def listing(self, spec: Spec) -> InputListing | None:
        keys = {key: value for key, value in model_table(spec).items() if key not in ("kind", "methods", "measures")}
        return KeyListing("key", {key: {key: value} for key, value in keys.items()})

    def drawing(self, spec: Spec) -> ModelDrawing | None:
        return None


def values_of_parts(parts: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    """For `written_values`: each key that is given, of each of these dataclasses."""
    for name, part in parts.items():
        for key, value in given_fields(part).items():
            yield f"{name}.{key}", value
