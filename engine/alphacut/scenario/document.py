"""From TOML text to scenario objects."""

import dataclasses
import functools
import itertools
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from typing import Any, NoReturn, Protocol, TypeVar

from alphacut.checking.names import caseless, choice, clean_name
from alphacut.errors import FollowOn, InputError, Mistakes, at, gathering, read_each, shown, suggestion, unknown
from alphacut.scenario import objects
from alphacut.scenario.objects import Axis, ForeignModel, ModelSpec, Scenario, Table
from alphacut.scenario.values import as_list, as_table, keyed, known_keys, one_or_more, option_key
from alphacut.slips import meant_by

Object = TypeVar("Object")
# The keys of a component, by its law. A file is read before the laws are loaded; a further law joins as it registers.
LAW_KEYS = {
    "exponential": ("rate",),
    "weibull": ("scale", "shape", "location"),
    "rayleigh": ("scale",),
    "pareto": ("scale", "shape"),
    "lognormal": ("median", "sigma"),
    "gamma": ("scale", "shape"),
    "erlang": ("rate", "phases"),
    "fixed": ("reliability",),
}
# Patterns over the parser's message and the line.
_TOML_HINTS = (
    ("^Cannot", "each key and each [table] may be given only once"),
    ("\n.*[\u00a0\u2007\u202f\u200b]", "it holds a no-break or invisible space, so retype its spaces"),
    ("\n```", "it is left over from a page that the text was copied from, so remove it"),
    (r'\n.*".*\\', "write a path with / in place of backslashes"),
    (r"\n.*\{[^}]*$", "a table in { } must stay on one line"),
    ("", 'text and names with accents or spaces go in straight quotes ", and decimals take a point'),
)
_MOST_PARSED = 1 << 21  # characters, over all the attempts to find further faults of syntax
_DOTTED_AXIS = re.compile(r"""\b(scale|set)(?=["']?\s*\.)""", re.IGNORECASE)


class KindKeys(Protocol):
    """What reading needs of a kind of model. `ModelKind` describes each."""

    spec: type[Any]
    parts: Mapping[str, type]
    lists: Mapping[str, tuple[type, str]]
    table_keys: tuple[str, ...]


Kinds = Mapping[str, KindKeys]  # by name


class Spoilt(ModelSpec):
    """Stands for a model that could not be read, while the rest is checked. Asking for its kind ends that step."""

    def __getattr__(self, name: str) -> NoReturn:
        raise FollowOn


def _keys_of(kind: type[Any]) -> tuple[list[str], list[str]]:
    """All of a dataclass, and those that are required."""
    fields = dataclasses.fields(kind)
    keys = [field.name for field in fields if not field.name.startswith("_")]
    return keys, [field.name for field in fields if not _has_default(field)]


def build(kind: type[Object], value: object) -> Object:
    """A dataclass from a table with its fields' names as keys, or the object itself."""
    if isinstance(value, kind):
        return value
    return kind(**keyed(value, *_keys_of(kind)))


def named_table(value: object) -> Table | None:
    """The file that a value names, or None where the value is the contents themselves."""
    if isinstance(value, str | PathLike):
        return Table(value)
    if isinstance(value, Table):
        return value
    if isinstance(value, Mapping):
        for key, entry in value.items():
            # A parameter may be called "file" too, but its value is no text.
            if caseless(str(key)) == "file" and isinstance(entry, str):
                return build(Table, value)
    return None


def _has_default(field: dataclasses.Field[Any]) -> bool:
    return field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING


def _is_left_out(spec: ModelSpec, key: str) -> bool:
    """None stands for nothing only where it is the default."""
    default = getattr(type(spec), key, dataclasses.MISSING)
    return getattr(spec, key) is None and default is None


def _spec_class(table: dict[str, Any], kinds: Kinds, mistakes: Mistakes) -> type[ModelSpec]:
    """It takes the key out of the table. A slip in the key or in the kind does not keep the rest from being checked."""
    keys = [key for key in table if caseless(key) == "kind"]
    if not keys and len(keys := [key for key in table if meant_by(key, ["kind"])]) == 1:
        mistakes.add(unknown("key", keys[0], ["kind"]))
    if len(keys) != 1:
        raise InputError(f"the key 'kind' must be given once; write one of {', '.join(kinds)}")
    written = table.pop(keys[0])
    try:
        return kinds[choice("kind", written, kinds)].spec
    except InputError as error:
        if not (meant := meant_by(str(written), kinds)):
            raise
        mistakes.add(error)
        return kinds[meant].spec


def _check_law_keys(value: object) -> None:
    """Refuses each key that no law has, offering only those that this component's law would accept."""
    if not isinstance(value, Mapping):
        return
    table = {caseless(str(key)): entry for key, entry in value.items()}
    known, _ = _keys_of(objects.Component)
    strangers = [key for key in value if caseless(str(key)) not in known]
    if not strangers or "law" not in table:
        return
    with at("law"):
        law = choice("law", table["law"], LAW_KEYS)
    missing = [key for key in LAW_KEYS[law] if key not in table]
    of_no_law = [key for key in known if not any(key in keys for keys in LAW_KEYS.values())]
    with Mistakes() as mistakes:
        for key in strangers:
            if law == "fixed" and not meant_by(str(key), missing):
                mend = (
                    "the fixed law takes only reliability, which is the probability that the component works, "
                    "or the `probability` that it has failed"
                )
                mistakes.add(InputError(f"unknown key {shown(key)}; {mend}"))
            elif question := suggestion(str(key), of_no_law):
                mistakes.add(InputError(f"unknown key {shown(key)}; {question}"))
            else:
                mistakes.add(unknown("key", key, missing or LAW_KEYS[law]))


def _with_options_gathered(run: object, models: Mapping[str, ModelSpec]) -> object:
    """The run's table, with `run.NAME` moved under `options` for each method that the scenario asks for.

    So a method needs no field in `Run`, and a stored scenario can be read where its method is unknown.
    """
    if not isinstance(run, Mapping):
        return run
    table = {caseless(str(key)): entry for key, entry in run.items()}
    if "options" in table:
        return run
    names = []
    for asked in (table.get("methods"), *(spec.methods for spec in models.values() if not isinstance(spec, Spoilt))):
        names += one_or_more(asked)
    keys = {option_key(name) for name in names if isinstance(name, str)} - set(_keys_of(objects.Run)[0])
    options = {key: entry for key, entry in run.items() if option_key(str(key)) in keys}
    if not options:
        return run
    return {key: entry for key, entry in run.items() if key not in options} | {"options": options}


class _DocumentReader:
    """Turns tables into objects. It adds the mistakes that it meets to `mistakes`, and goes on where it can."""

    def __init__(self, kinds: Kinds, mistakes: Mistakes) -> None:
        self.kinds = kinds
        self.mistakes = mistakes
        self.lacks_names = False  # an unknown key may hold parameters or parts, which would be missed everywhere
        self.has_strangers = False  # or it may be the run's times

    def _build(self, kind: type[Object], value: object, place: str) -> tuple[Object, dict[str, Any]]:
        """The object, and the entries that it has no key for."""
        if isinstance(value, kind):
            return value, {}
        keys, required = _keys_of(kind)
        table = None
        with self.mistakes.at(place), Mistakes() as own:
            table, strangers = known_keys(value, keys, required, own)
        if table is None or not all(key in table for key in required):
            raise FollowOn
        if strangers:
            self._excuse(place, [key for key in keys if key not in table])
        return kind(**table), strangers

    def _excuse(self, place: str, absent: list[str]) -> None:
        """What is left out of a table may have been meant as any key that it lacks."""
        self.mistakes.excuse(place, *(f"{place}.{key}" for key in absent))

    def _section(self, kind: type[Object], value: object, place: str) -> Object:
        """The scenario, its run or a model. A forgotten [heading] moves keys from one of these to another."""
        section, strangers = self._build(kind, value, place)
        for key, entry in strangers.items():
            may_be_a_parameter = isinstance(section, Scenario) and not section.parameters and not isinstance(entry, str)
            self.lacks_names |= isinstance(entry, Mapping) or caseless(key) == "parameters" or may_be_a_parameter
            self.has_strangers = True
        return section

    def _part(self, kind: type, value: object, place: str) -> Any:
        """An empty one stands for a part that cannot be read, so that its name stays known."""
        with self.mistakes.at():
            if kind is objects.Component:
                with at(place):
                    _check_law_keys(value)
            return self._build(kind, value, place)[0]
        keys, required = _keys_of(kind)
        if required:
            raise FollowOn
        self._excuse(place, keys)
        return kind()

    def _parts(self, spec: ModelSpec, place: str, key: str, kind: type) -> dict[str, Any] | Table:
        """The named parts under a model's `key`, each as an object of this `kind`, or the file that lists them."""
        with at(f"{place}.{key}"):
            if key in self.kinds[spec.kind].table_keys and (file := named_table(getattr(spec, key))):
                return file
            tables = as_table(getattr(spec, key), f"{key}.a = {{ ... }}")
        parts = read_each(lambda name: self._part(kind, tables[name], f"{place}.{key}.{name}"), tables)
        return dict(zip(tables, parts, strict=True))

    def _model(self, name: str, value: object) -> ModelSpec:
        place = f"models.{name}"
        if isinstance(value, ModelSpec):
            spec = value
        else:
            kind = None
            with self.mistakes.at(place), Mistakes() as of_kind:
                table = as_table(value, '{ kind = "markov", ... }')
                kind = _spec_class(table, self.kinds, of_kind)
            if kind is None:
                raise FollowOn
            spec = self._section(kind, table, place)
        if spec.kind not in self.kinds:  # it is refused if it is to be built
            return spec
        keys = self.kinds[spec.kind]
        changes: dict[str, Any] = {}
        with Mistakes() as own:
            for key, part in keys.parts.items():
                if not _is_left_out(spec, key):
                    with own.at():
                        changes[key] = self._parts(spec, place, key, part)
            for key, (part, example) in keys.lists.items():
                if not _is_left_out(spec, key):
                    with own.at(f"{place}.{key}"):
                        tables = as_list(getattr(spec, key), example, may_be_empty=True)
                        changes[key] = read_each(functools.partial(build, part), tables)
        return dataclasses.replace(spec, **changes)

    def _axes(self, sweep: object) -> list[Axis]:
        if isinstance(sweep, Axis):
            return [sweep]
        if isinstance(sweep, list | tuple) and all(isinstance(axis, Axis) for axis in sweep):
            return list(sweep)
        axes: list[Axis] = []
        table: dict[str, Any] = {}
        with self.mistakes.at("sweep"), Mistakes() as own:
            table, _ = known_keys(sweep, ("scale", "set", "spread", "random", "table"), (), own)
        for key, value in table.items():
            with self.mistakes.at(f"sweep.{key}"):
                axes += _axes_under(key, value)
        return axes

    def scenario(self, value: Scenario | Mapping[str, Any]) -> Scenario:
        scenario = self._section(Scenario, value, "")
        with at("models"):
            tables = as_table(scenario.models, "[models.pumps]")
            if not tables:
                raise InputError(f"{shown(scenario.models)} holds no model; add one, such as [models.pumps]")
        models: dict[str, ModelSpec] = dict.fromkeys(tables, Spoilt())
        for name, table in tables.items():
            with self.mistakes.at():
                models[name] = self._model(name, table)
        sweep = self._axes(scenario.sweep)
        run = self._section(objects.Run, _with_options_gathered(scenario.run, models), "run")
        if self.has_strangers and run.times is None:
            self.mistakes.excuse("run.times")
        if self.lacks_names:
            raise FollowOn
        return dataclasses.replace(scenario, models=models, run=run, sweep=sweep)


def _axes_under(key: str, value: Any) -> list[Axis]:
    if key == "random":
        return [build(objects.Random, value)]
    if key == "spread":
        return [build(objects.Spread, value) if isinstance(value, Mapping) else objects.Spread(value)]
    if key == "table":
        return [objects.Cases(value)]
    kind = objects.Scale if key == "scale" else objects.Set
    return [kind(parameter, values) for parameter, values in as_table(value, f"{key}.lam = [0.5, 1, 2]").items()]


def _as_written(axes: list[Axis], text: str) -> list[Axis]:
    """TOML gathers `scale.a`, `set.b`, `scale.c` into two tables. Numbering those keys keeps them apart."""
    counter = itertools.count()
    numbered = tomllib.loads(_DOTTED_AXIS.sub(lambda match: f"{match[1]}__{next(counter)}", text))
    sweep = next(value for key, value in numbered.items() if caseless(key) == "sweep")
    order: list[tuple[str, str]] = []
    for key, value in sweep.items():
        kind, _, _ = caseless(key).partition("__")
        if kind in ("scale", "set"):
            order += [(kind, clean_name(name)) for name in value]
        else:
            order.append((kind, ""))

    def position(axis: Axis) -> int:
        key = objects.axis_key(axis), getattr(axis, "parameter", "")
        if key not in order:
            return len(order)
        return order.index(key)

    return sorted(axes, key=position)


def structured(value: Scenario | Mapping[str, Any], kinds: Kinds, mistakes: Mistakes | None = None) -> Scenario:
    """The scenario with an object in every place where a table may stand for one.

    If it adds to the caller's `mistakes`, the result is what could be read, and is fit only for further checks.
    """
    with gathering(mistakes) as found:
        return _DocumentReader(kinds, found).scenario(value)


def _line_of(error: tomllib.TOMLDecodeError) -> int | None:
    """Counted from 0."""
    line = re.search(r"at line (\d+)", str(error))
    return int(line[1]) - 1 if line else None


def _syntax_error(error: tomllib.TOMLDecodeError, written: str) -> InputError:
    """The parser's complaint, with the line as it was written and the likeliest mend."""
    mend = "mend the line"
    if written:
        mend += f" {shown(written)}"
    evidence = f"{error}\n{written}"
    hint = next(hint for pattern, hint in _TOML_HINTS if re.search(pattern, evidence))
    return InputError(f"not valid TOML: {error}; {mend} ({hint})")


def _stands_alone(lines: list[str], number: int) -> bool:
    """Whether the line is one whole key and value, so that the others can be parsed without it."""
    line = lines[number]
    is_closed = line.count("[") == line.count("]") and line.count("{") == line.count("}")
    if not is_closed or not re.match(r"[^\[#=]+=\s*\S", line) or '"""' in line or "'''" in line:
        return False
    try:
        tomllib.loads("\n".join(lines[:number]))
    except tomllib.TOMLDecodeError:  # the fault began in an earlier line
        return False
    return True


def _parsed(text: str) -> dict[str, Any]:
    """The parser stops at its first complaint, so a bad line that stands alone is emptied, and it starts again."""
    lines = text.split("\n")
    document = {}
    with Mistakes() as mistakes:
        for _ in range(max(1, _MOST_PARSED // (len(text) + 1))):
            try:
                document = tomllib.loads("\n".join(lines))
                break
            except tomllib.TOMLDecodeError as error:
                number = _line_of(error)
                mistakes.add(_syntax_error(error, "" if number is None else lines[number].strip()))
                if number is None or not _stands_alone(lines, number):
                    break
                lines[number] = ""
            except (RecursionError, ValueError):
                raise InputError("not valid TOML: a value is nested too deeply or is too long; simplify it") from None
    return document


def from_text(text: str, kinds: Kinds, default_name: str, mistakes: Mistakes) -> Scenario:
    return _of_document(_parsed(text), text, kinds, default_name, mistakes)


def from_stored_text(text: str, kinds: Kinds) -> Scenario:
    """Of a result file, whose writer may have known more kinds. A model of such a kind keeps its keys as written."""
    document = _parsed(text)
    models = document.get("models")
    if isinstance(models, dict):
        document["models"] = {name: _known_or_foreign(table, kinds) for name, table in models.items()}
    return _of_document(document, text, kinds, "scenario", None)


def _known_or_foreign(table: Any, kinds: Kinds) -> Any:
    kind = table.get("kind") if isinstance(table, dict) else None
    if not isinstance(kind, str) or caseless(kind) in kinds:
        return table
    return ForeignModel(written=table, methods=table.get("methods"), measures=table.get("measures"))


def _of_document(
    document: dict[str, Any], text: str, kinds: Kinds, default_name: str, mistakes: Mistakes | None
) -> Scenario:
    if not any(caseless(key) == "name" for key in document):
        document["name"] = default_name
    scenario = structured(document, kinds, mistakes)
    if len(scenario.sweep) > 2 and not mistakes:  # fewer axes cannot have been reordered
        return dataclasses.replace(scenario, sweep=_as_written(list(scenario.sweep), text))
    return scenario
