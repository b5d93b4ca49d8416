"""Reads the expressions of an Open-PSA model. Named numbers stay parameters, and the laws become an event's keys."""

import math
from collections.abc import Sequence
from typing import Any

from alphacut.errors import FollowOn, InputError, Mistakes, at, shown
from alphacut.readers.remarks import remark
from alphacut.readers.trees import terms
from alphacut.readers.trees.definitions import Definition, NameSpace
from alphacut.readers.trees.deviates import DEVIATES, check_deviate, fuzzy_number_of, histogram_as_steps, mean_of
from alphacut.readers.trees.parameters import FileParameters
from alphacut.readers.trees.terms import TIME, TreeTerm, applied, constant, require_count
from alphacut.readers.trees.tree_file import checked_name, quoted
from alphacut.readers.trees.unread import refuse_changes
from alphacut.readers.trees.xml_files import Element, attribute, contents, only_child
from alphacut.scenario.values import fuzzy_value

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# The keys that the arguments of each law become. Its last argument is the time.
_LAWS: dict[tuple[str, int], tuple[str, ...]] = {
    ("exponential", 2): ("rate",),
    ("Weibull", 4): ("scale", "shape", "location"),
    ("GLM", 4): ("initially_failed", "failure", "repair"),
    ("periodic-test", 4): ("failure", "test_interval", "first_test"),
    ("periodic-test", 5): ("failure", "repair", "test_interval", "first_test"),
    ("periodic-test", 11): (
        "failure",
        "failure_in_test",
        "repair",
        "test_interval",
        "first_test",
        "test_damage",
        "test_duration",
        "available_in_test",
        "detection",
        "bad_repair",
    ),
}
_TIMES = ("system-mission-time", "mission-time")
_PROBABILITIES = ("initially_failed", "test_damage", "detection", "bad_repair")


def truth_value(element: Element) -> bool:
    written = attribute(element, "value")
    if written.lower() not in _TRUTHS:
        raise InputError(f"<{element.tag}> has the value {shown(written)}; write true or false")
    return _TRUTHS[written.lower()]


def _number(element: Element) -> float:
    written = attribute(element, "value")
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in written:
        raise InputError(f"<{element.tag}> has the value {shown(written)}; write a number, such as 0.5 or 1e-4")
    return value


class Expressions:
    def __init__(self, defined: NameSpace, parameters: FileParameters, *, as_fuzzy: bool) -> None:
        self.defined = defined
        self.parameters = parameters
        self.as_fuzzy = as_fuzzy
        self._named: dict[str, TreeTerm | None] = {}  # None while it is being read
        self.used: set[Element] = set()  # the definitions of the parameters that have been read
        self._spoilt: set[str] = set()  # the parameters that have a mistake
        self._deviates: dict[str, float] = {}  # the greatest value of each that became a fuzzy parameter
        self._unnamed: dict[str, int] = {}  # how many deviates each definition has had

    def event_keys(self, element: Element, owner: Definition) -> dict[str, Any]:
        term = self.term(element, owner)
        return dict(term.keys or {"probability": self.probability(term)})

    def unread_parameters(self) -> dict[str, tuple[str, int]]:
        """The file and the line of each."""
        defined = self.defined.by_name.items()
        return {name: (own.file, own.element.line) for name, own in defined if name not in self._named}

    def probability(self, term: TreeTerm) -> float | str:
        """A fuzzy deviate may reach above 1, and is cut off there."""
        deviates = self._deviates.keys() & term.parameters
        if deviates and not any(term.text == quoted(name) and self._deviates[name] <= 1 for name in deviates):
            return applied("min", term, terms.ONE).written
        return term.written

    def term(self, element: Element, owner: Definition) -> TreeTerm:
        tag = element.tag
        if tag in ("float", "int", *_TIMES):
            self._require_time_unit(element)
        if tag in ("float", "int"):
            return constant(_number(element))
        if tag == "bool":
            return constant(float(truth_value(element)))
        if tag == "pi":
            return constant(math.pi)
        if tag in _TIMES:
            if "t" in self.parameters.declared.positions:
                raise InputError("t is the mission time here, but a parameter has that name too; rename the parameter")
            return TIME
        if tag == "parameter":
            written = checked_name(attribute(element, "name"))
            definition = self.defined.find(written, owner.container, ["parameter"])
            return self._in_unit(self._parameter(definition), element, definition)
        if tag not in (*terms.OPERATIONS, *DEVIATES, "mean", "switch", "periodic-test"):
            raise InputError(f"<{tag}> is no expression that can be read; write its value or formula in its place")
        arguments = []
        with Mistakes() as mistakes:
            for child in self._operands(element):
                try:
                    arguments.append(self.term(child, owner))
                except InputError as error:
                    mistakes.add(error)
        if tag in DEVIATES:
            return self._deviate(element, arguments, owner)
        if any(tag == law for law, _ in _LAWS):
            return self._law(tag, arguments, owner)
        return self._operation(tag, arguments, owner)

    def _require_time_unit(self, element: Element) -> None:
        unit = element.get("unit")
        if not self.parameters.fits(unit):
            raise InputError(
                f"<{element.tag}> has unit={shown(unit)}, but the time_unit is {self.parameters.clock.time_unit} and "
                "nothing is converted; name the file in a scenario whose time_unit fits all its numbers, or convert "
                "them and remove the unit"
            )

    def _in_unit(self, term: TreeTerm, element: Element, definition: Definition) -> TreeTerm:
        """With the unit that a parameter's definition, or a reference to it, states.

        The format converts nothing: a file that mixes units does that in its own expressions.
        """
        unit = element.get("unit")
        if self.parameters.fits(unit) or self.parameters.replacement(definition.name, self.defined.by_name):
            return term
        stated = f"parameter {definition.name!r} is in {unit}"
        element.ledger.leave_out(
            f"{stated}, and is used as it stands although the time_unit is {self.parameters.clock.time_unit}; "
            "unless the file converts it, give it under [parameters] with its unit"
        )
        return term._replace(other_unit=stated) if self.parameters.is_of_time(unit) else term

    @staticmethod
    def _operands(element: Element) -> list[Element]:
        """The pairs of a switch and of a histogram are laid out flat."""
        operands = []
        for child in contents(element):
            if (element.tag, child.tag) in (("switch", "case"), ("histogram", "bin")):
                require_count(child.tag, contents(child), 2)
                operands += contents(child)
            else:
                operands.append(child)
        if element.tag in ("switch", "histogram") and len(operands) % 2 == 0:
            raise InputError(f"<{element.tag}> needs one plain expression beside its pairs; mend it")
        return operands

    def _operation(self, tag: str, arguments: list[TreeTerm], owner: Definition) -> TreeTerm:
        if tag == "mean":
            return applied("div", applied("add", *arguments), constant(float(len(arguments))))
        if tag == "switch":
            chosen = arguments.pop()
            while arguments:
                then, test = arguments.pop(), arguments.pop()
                chosen = applied("ite", test, then, chosen)
            return chosen
        if terms.OPERATIONS[tag].template is None:
            arguments = [self._fixed(argument, f"<{tag}>", owner) for argument in arguments]
        return applied(tag, *arguments)

    def _fixed(self, term: TreeTerm, user: str, owner: Definition) -> TreeTerm:
        """Its value, for a `user` that cannot follow a parameter."""
        terms.operand(term)
        if term.uses_time:
            raise InputError(f"{user} cannot depend on the mission time in this way; give this event under `events`")
        for name in sorted(term.parameters):
            if name in self.parameters.declared.positions:
                raise InputError(f"{user} cannot follow the scenario's {name!r}; give this event under `events`")
            remark(f"{owner.place}: {user} takes {name!r} at the file's value, which no sweep or spread changes")
        return constant(term.value)

    def _as_parameter(self, name: str, written: Any, value: float) -> TreeTerm:
        name = self.parameters.add(name, written)
        if not isinstance(written, float):
            self._deviates[name] = fuzzy_value(written)[0].points[3]
        return TreeTerm(quoted(name), value, frozenset([name]))

    def _parameter(self, definition: Definition) -> TreeTerm:
        name = definition.name
        if name in self._spoilt:
            raise FollowOn
        if name not in self._named:
            self._named[name] = None
            try:
                with at(f"parameter {name!r}"):
                    self._named[name] = self._new_parameter(definition)
            except InputError:
                self._spoilt.add(name)
                raise
        term = self._named[name]
        if term is None:
            raise InputError(f"the parameter {name!r} is defined by way of itself; remove one reference")
        return term

    def _new_parameter(self, definition: Definition) -> TreeTerm:
        """One that is defined by other parameters or by the time is written out where it is used."""
        if own := self.parameters.replacement(definition.name, self.defined.by_name):
            return TreeTerm(quoted(own), self.parameters.core(own), frozenset([own]))
        term = self.term(only_child(definition.element), definition)
        if term.is_constant:
            term = self._as_parameter(definition.name, term.value, term.value)
        term = self._in_unit(term, definition.element, definition)
        refuse_changes(definition.element)
        self.used.add(definition.element)
        return term

    def _deviate(self, element: Element, arguments: list[TreeTerm], owner: Definition) -> TreeTerm:
        check_deviate(element.tag, arguments)
        mean = mean_of(element.tag, arguments)
        if element.tag == "histogram" and not math.isclose(other := histogram_as_steps(arguments), mean.value):
            remark(
                f"{owner.place}: the two readings of <histogram> differ. Each bin's second number is taken for its "
                f"weight, as in SCRAM, which gives the mean {mean.value:.6g}; by the format's text it is the value "
                f"in that bin, which gives {other:.6g}. If that is meant, write it as a <float>"
            )
        if not self.as_fuzzy:
            return mean
        values = [self._fixed(argument, f"<{element.tag}>", owner).value for argument in arguments]
        name = owner.name
        if owner.kind != "parameter" or element not in owner.element.children:
            self._unnamed[name] = self._unnamed.get(name, 0) + 1
            name += f".deviate{self._unnamed[name]}"
        return self._as_parameter(name, fuzzy_number_of(element.tag, values), mean.value)

    def _law(self, tag: str, arguments: Sequence[TreeTerm], owner: Definition) -> TreeTerm:
        require_count(tag, arguments, *(count for law, count in _LAWS if law == tag))
        *figures, time = arguments
        if time == TIME and (other_unit := next((own.other_unit for own in figures if own.other_unit), None)):
            raise InputError(
                f"the {other_unit}, and <{tag}> takes it unconverted, with a mission time in "
                f"{self.parameters.clock.time_unit}; in a scenario, give it under [parameters] with its unit, "
                "or set the time_unit that fits it"
            )
        if tag == "periodic-test":
            if any(figure.uses_time for figure in figures):
                raise InputError("<periodic-test> has the mission time among its figures; make it the last argument")
            keys = self._keys(tag, figures, owner)
            if time != TIME:
                keys["mission_time"] = self._fixed(time, "<periodic-test>", owner).value
            return TreeTerm("", math.nan, keys=keys)
        term = applied(tag, *arguments)
        if any(figure.uses_time for figure in figures):
            return term
        if time == TIME:
            return term._replace(keys=self._keys(tag, figures, owner))
        if tag == "exponential" and time.pace is not None:
            return term._replace(keys=self._keys(tag, [applied("mul", figures[0], time.pace)], owner))
        return term

    def _keys(self, tag: str, figures: Sequence[TreeTerm], owner: Definition) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if tag in ("exponential", "Weibull"):
            keys["law"] = tag.lower()
        for key, figure in zip(_LAWS[tag, len(figures) + 1], figures, strict=True):
            if key == "available_in_test":
                keys[key] = bool(self._fixed(figure, "<periodic-test>", owner).value)
                keys["at_test"] = "open-psa"  # the shorter forms agree with ours at the time of a test
            elif key in _PROBABILITIES:
                keys[key] = self.probability(figure)
            else:
                keys[key] = figure.written
        return keys
