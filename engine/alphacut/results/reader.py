"""Reads a result file lazily. It may be unfinished, or still being written."""

import dataclasses
import io
import warnings
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Any, Self, Unpack

import h5py
import numpy as np

from alphacut import showing
from alphacut.checking.names import Names, choice
from alphacut.errors import InputError, ScenarioWarning, at, optional_module, unknown
from alphacut.fuzzy.defuzzification import METHODS
from alphacut.fuzzy.estimation import BoundedValue, estimate, has_core, has_support
from alphacut.fuzzy.neutrosophic import FAMILIES, ordinary_level
from alphacut.fuzzy.numbers import FuzzyNumber, from_cuts, plain
from alphacut.methods.claims import MethodClaims
from alphacut.models.core.basis import RestsOn
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.numerics.arrays import Bools, Floats, pieces
from alphacut.numerics.caps import Cap, advice
from alphacut.results.declarations import StoredField, read_claims, read_coordinate, read_cut_fields, read_own_fields
from alphacut.results.labelled import data_array
from alphacut.results.layout import family_suffix
from alphacut.results.nesting import judged_again
from alphacut.results.older_files import rests_on_of
from alphacut.results.opening import open_file
from alphacut.results.proofs import proof_gaps
from alphacut.results.selection import (
    LABEL_AXES,
    Index,
    Key,
    Selection,
    as_index,
    case_position,
    common_keys,
    cut_axes,
    keeps_axis,
    label_index,
    matching_keys,
    read,
    value_position,
    value_range,
    widest_first,
)
from alphacut.results.stored_scenario import StoredScenario, read_stored, read_text
from alphacut.results.tidy import tidy_blocks
from alphacut.scenario.objects import Scenario
from alphacut.scenario.values import is_list

_CUTS_AT_ONCE = 1 << 17
# What a run needs in order to store each of the further datasets.
_NEEDS = {
    "_at": "extension or rkbbo with arguments = true",
    "_jmd": "a JMD method",
    "_valid_until": "a linear-ode model under lower-upper or jmd",
}


def _stored_outputs(file: Any) -> list[Key]:
    keys = []
    for model, model_group in file["models"].items():
        for method, method_group in model_group.items():
            if isinstance(method_group, h5py.Group):  # the rest are the model's labels
                # An output without cuts is known by its caps, which the oldest files lack.
                names = dict.fromkeys(name.removesuffix("_caps") for name in method_group)
                keys += [Key(model, method, name) for name in names if name in MEASURES]
    return keys


class Results:
    """The results of a run, as `run` and `open_results` return them. Only what is asked for is read.

    The methods select by keyword: `model`, `method`, `measure`, `family`, `case`, `alpha`, `time`, `state`, `grade`
    and `order`. One value drops its axis, a list keeps it, and a key left out keeps everything. A slice of `alpha` or
    `time` is by value, with both ends; one of `case` is as in Python. A level or a time must be one that was computed.
    `model`, `method` and `measure` may be left out where there is only one choice, and `family` defaults to "truth".

    Close the results, or use them in a `with` block, to release their file.

    Attributes:
        name: The scenario's name.
        time_unit: The unit of `times`.
        version: The version of alphacut that began the file.
        tolerance: The run's numerical tolerance.
        left_out: The warnings that tell what the scenario's files hold, but these results do not take into account.
        case_count: The number of cases in the sweep; 1 without one.
        alphas: The α-levels, ascending.
        times: The times, ascending. Empty if the run has none.
        swept: The names of the parameters that the sweep changes.
        outputs: What was computed, as named tuples (model, method, measure).
        families: "truth" and, with neutrosophic parameters, "indeterminacy" and "falsity".

    Examples:
        >>> import alphacut as ac
        >>> results = ac.run("pumps")
        >>> results
        <Results 'pumps': 2 outputs, 6 cases, 11 α-levels, 25 times>
        >>> [key.measure for key in results.outputs], results.swept
        (['availability', 'mttf'], ['lam', 'cover'])
    """

    def __init__(self, source: str | PathLike[str] | io.BytesIO) -> None:
        with at(str(source)):
            if isinstance(source, io.BytesIO):
                self._file = open_file(source)
            else:
                self._file = open_file(Path(source))
        attributes = self._file.attrs
        self.name: str = attributes["name"]
        self.time_unit: str = attributes["time_unit"]
        self.version: str = attributes["alphacut_version"]
        self.tolerance: float = float(attributes["tolerance"])
        self._scenario_warnings: list[str] = attributes["warnings"].splitlines()
        self.left_out: list[str] = attributes.get("left_out", "").splitlines()  # older files have none
        self.case_count: int = len(self._file["done"])
        self.alphas: Floats = self._file["alpha"][()]
        self.times: Floats = self._file["time"][()]
        self.swept: list[str] = list(self._file["cases"])
        self.outputs: list[Key] = _stored_outputs(self._file)
        self._with_cuts = {key for key in self.outputs if key.path in self._file}
        self.families: list[str] = ["truth"]
        if some := next(iter(self._with_cuts), None):
            self.families = [family for family in FAMILIES if some.path + family_suffix(family) in self._file]
        self._claims: dict[str, MethodClaims] = {}
        self._own_fields: dict[Key, list[StoredField]] = {}
        self._measures: dict[tuple[str, str], Measure] = {}
        self._known_labels: dict[tuple[str, str], Names] = {}

    def close(self) -> None:
        """Release the file. Nothing more can be read afterwards."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"<Results {self.name!r}: {len(self.outputs)} outputs, {self.case_count} cases, "
            f"{len(self.alphas)} α-levels, {len(self.times)} times>"
        )

    def _repr_html_(self) -> str | None:
        if not self._file:  # closed, so a notebook falls back on the text
            return None
        return showing.presenter().results_html(self)

    @property
    def scenario(self) -> Scenario:
        """The scenario, which needs no other file and can be run again. A large chain stays in arrays."""
        left_out = tuple(self.left_out)
        return dataclasses.replace(self.stored_scenario().scenario(), _warnings=left_out, _left_out=left_out)

    @property
    def scenario_text(self) -> str:
        """The scenario as self-contained TOML. Saved to a file, it can be run again."""
        return self.stored_scenario().whole_text()

    def stored_scenario(self) -> StoredScenario:
        """The scenario as the file holds it, with large chains apart from its text."""
        return read_stored(self._file)

    def stored_text(self) -> str:
        """The text of `stored_scenario`, without reading its large chains."""
        return read_text(self._file)

    @property
    def done(self) -> Bools:
        """Whether each case is finished. It is read afresh each time, so it follows a run that is under way."""
        return np.asarray(self._file["done"][()] == 1)

    @property
    def warnings(self) -> list[str]:
        """What the scenario was warned of, and which outputs have not converged."""
        return [*self._scenario_warnings, *self.convergence_warnings()]

    def cuts(self, **selection: Unpack[Selection]) -> Floats:
        """The lower and upper end of each α-cut, as the method gave them.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            An array (case, alpha, time, state, bound), less the axes that the measure lacks or that were chosen by
                one value. It is NaN where a case is unfinished, a cut is empty or the measure is undefined.

        Raises:
            InputError: The selection names something that is not there, leaves several outputs to choose from, or
                means a method that gives no cuts.

        Examples:
            >>> import alphacut as ac
            >>> results = ac.run("pumps")
            >>> results.cuts(measure="availability").shape
            (6, 11, 25, 2)
            >>> results.cuts(measure="availability", case=0, alpha=0, time=72).round(4).tolist()
            [0.9981, 0.9994]
        """
        key = self._key_with_cuts(selection)
        path = self._family_path(key, selection)
        return np.asarray(self._read(path, self._indices(key, self._cut_axes(key), selection)))

    def fields(self, **selection: Unpack[Selection]) -> dict[str, tuple[str, ...]]:
        """What the method's answer holds, as the method declared it.

        Args:
            **selection: Which output; see `Results`.

        Returns:
            The axes of each field, by the field's name. The main field comes first.

        Raises:
            InputError: The selection does not mean exactly one output.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").fields(measure="mttf")
            {'cuts': ('case', 'alpha', 'bound'), 'proven': ('case', 'alpha', 'bound')}
        """
        return {field.name: tuple(field.axes) for field in self._fields(self.key(**selection))}

    def field(self, name: str, /, **selection: Any) -> Floats:
        """Any of the `fields`, by any method. `to_xarray` gives it with the labels along its axes.

        Args:
            name: The field's name.
            **selection: Which results to read; see `Results`. Each of the field's axes is a key too.

        Returns:
            An array along the field's axes, less those that were chosen by one value. It is NaN where a case is
                unfinished.

        Raises:
            InputError: The selection does not mean exactly one output, or that has no such field, axis or label.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").field("proven", measure="mttf", bound="lower").shape
            (6, 11)
        """
        key, field = self.stored_field(name, selection)
        path = self._family_path(key, common_keys(selection)) + field.suffix
        if path not in self._file:
            raise InputError(f"the field {field.name!r} has no α-levels, and so no families; leave `family` out")
        return np.asarray(self._read(path, [self._field_index(key, field, axis, selection) for axis in field.axes]))

    def proven(self, **selection: Unpack[Selection]) -> Floats:
        """For each cut, an interval that is proven to contain the true range. It always contains the cut.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            An array shaped like `cuts`. An end is NaN where it has no proof. So all are NaN for "rkbbo", with
                `prove = false`, and in a file that alphacut 0.1 wrote.

        Raises:
            InputError: The selection does not mean exactly one output, or that is not by "extension" or "rkbbo".

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").proven(measure="availability", case=0, alpha=0, time=72).round(4).tolist()
            [0.9981, 0.9994]
        """
        key = self._key_with_cuts(selection)
        if not self.claims(key.method).is_attained:
            raise InputError(f"the method {key.method!r} stores no proof beside its cuts; choose 'extension'")
        path = self._family_path(key, selection) + "_proven"
        if path not in self._file:
            return np.full_like(self.cuts(**selection), np.nan)
        return np.asarray(self._read(path, self._indices(key, self._cut_axes(key), selection)))

    def proof_gap(self, **selection: Unpack[Selection]) -> Any:
        """How closely each cut is proven to be the true range.

        A cut is exact if each end of `proven` agrees with its own, to within `tolerance` times its larger finite end.
        Otherwise its gap is the width that `proven` adds, as a share of the cut's width. Where that is zero or
        infinite, it is a share of the cut's value.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            An array like `cuts` without its last axis, or a float for one cut. It is 0 where the cut is exact, the gap
                where both ends have a proof, and else NaN.

        Raises:
            InputError: The selection does not mean exactly one output, or that is not by "extension" or "rkbbo".

        Examples:
            >>> import alphacut as ac
            >>> gaps = ac.run("pumps").proof_gap(measure="mttf")
            >>> print(gaps.shape, (gaps <= 0.001).all())
            (6, 11) True
        """
        return plain(proof_gaps(self.cuts(**selection), self.proven(**selection), self.tolerance))

    def valid(self, **selection: Unpack[Selection]) -> Bools:
        """Where the cuts form a fuzzy number: they are ordered and nested, up to numerical error.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            Booleans (case, time), each for all states and families at once. False where a case is unfinished.

        Raises:
            InputError: The selection does not mean exactly one output.

        Examples:
            >>> import alphacut as ac
            >>> print(ac.run("pumps").valid(measure="mttf").all())
            True
        """
        self._key_with_cuts(selection)
        return np.asarray(self._read_further("_valid", ("case", "time"), selection, blank=0) == 1)

    def converged(self, **selection: Unpack[Selection]) -> Bools:
        """Whether every integral, descent and iteration met its tolerance before it reached its cap.

        Cases that were computed together share one verdict. `warnings` names the setting to change.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            Booleans (case). False where a case is unfinished.

        Raises:
            InputError: The selection does not mean exactly one output, or alphacut 0.1 wrote the file.

        Examples:
            >>> import alphacut as ac
            >>> print(ac.run("pumps").converged(measure="mttf").all())
            True
        """
        return np.asarray(self._read_further("_caps", ("case",), selection, blank=1) == 0)

    def valid_until(self, **selection: Unpack[Selection]) -> Any:
        """The time at which an equation's solution first stops being a fuzzy number.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            An array (case), or a float for one case. It is infinite where the solution stays a fuzzy number.

        Raises:
            InputError: The output is not the solution of a linear-ode model by "lower-upper" or "jmd".

        Examples:
            >>> import alphacut as ac
            >>> results = ac.solve_ode([1, 0, 1], [[0.9, 1, 1.1], 0], times=[2], method="lower-upper")
            >>> round(results.valid_until(case=0), 4)
            1.5708
        """
        return plain(self._read_further("_valid_until", ("case",), selection))

    def jmd(self, **selection: Unpack[Selection]) -> Floats:
        """A JMD method's four components: the left end x, and the spreads αL, αM and αR.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            An array (case, time, state, component), less the axes that are lacking or were chosen by one value.

        Raises:
            InputError: The method is neither "jmd" nor "jmd-componentwise".
        """
        return np.asarray(self._read_further("_jmd", ("case", "time", *LABEL_AXES), selection))

    def arguments(self, **selection: Unpack[Selection]) -> dict[str, Floats]:
        """The values of the parameters at which each bound is attained.

        Args:
            **selection: Which results to read; see `Results`.

        Returns:
            For each of the model's parameters, an array shaped like `cuts`.

        Raises:
            InputError: The output is not by "extension" or "rkbbo", or the run did not set `arguments = true`.
        """
        key = self.key(**selection)
        path = self._family_path(key, selection) + "_at"
        self._require(path, "_at")
        values = self._read(path, self._indices(key, self._cut_axes(key), selection))
        names = self.labels(key.model, "parameter")
        return dict(zip(names, np.moveaxis(values, -1, 0), strict=True))

    def attributes(self, **selection: Unpack[Selection]) -> dict[str, Any]:
        """What the file notes about one output.

        Args:
            **selection: Which output and family; see `Results`.

        Returns:
            Its `integrator` (how it was computed) and `degree` (the level beyond which the family's cuts are empty).
                Values that have a `unit` get that too, such as "1/h". `rests_on` lists what the values rest on.

        Raises:
            InputError: The selection does not mean exactly one output.
        """
        stored = self._attributes(self.key(**selection), self._family(selection))
        return {name: stored[name] for name in ("integrator", "degree", "unit", "rests_on") if name in stored}

    def labels(self, model: str, axis: str = "state") -> list[str]:
        """The names along one of a model's axes.

        Args:
            model: The model's name.
            axis: "state", "grade", "order", "reward" or, if the run stored `arguments`, "parameter".

        Returns:
            The names, in the order of that axis in `cuts`.

        Raises:
            InputError: There is no such model, or it has no such axis.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").labels("pumps")
            ['two', 'one', 'none']
        """
        model = choice("model", model, self._file["models"])
        group = self._file["models"][model]
        axes = [name for name, item in group.items() if isinstance(item, h5py.Dataset)]
        if axis == "state" and axis not in axes and (states := self._missing_states(model)):
            return states
        return list(self._labels(model, choice("axis", axis, axes)).positions)

    def _missing_states(self, model: str) -> list[str] | None:
        """The states of a model that was solved without listing them, where a subclass can find them."""
        return None

    def corners(self, parameter: str, case: Any = None) -> Floats:
        """The four corners that a swept parameter has in each case.

        Args:
            parameter: One of `swept`.
            case: A case, a list or a slice of them, or None for all.

        Returns:
            An array (case, corner), or (corner) for one case. It is NaN where a case is unfinished.

        Raises:
            InputError: The parameter is not swept, or there is no such case.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").corners("lam", case=0).tolist()
            [0.0004, 0.0005, 0.0006, 0.00075]
        """
        name = choice("swept parameter", parameter, self.swept)
        return np.asarray(self._read(f"cases/{name}", [self._case_index(case)]))

    def written_unit(self, parameter: str) -> str | None:
        """The unit in which a swept parameter was written, if its `corners` were converted from that."""
        name = choice("swept parameter", parameter, self.swept)
        unit: str | None = self._file[f"cases/{name}"].attrs.get("written_in")
        return unit

    def fuzzy_number(self, **selection: Unpack[Selection]) -> FuzzyNumber:
        """The result at one case, time and state, as a fuzzy number with straight lines between the levels.

        A neutrosophic family is scaled to height 1. Nesting is judged as for `valid`, but for the chosen state and
        family alone.

        Args:
            **selection: One result; see `Results`. `case` may be left out where there is no sweep.

        Returns:
            The fuzzy number.

        Raises:
            InputError: The selection holds several results; the result is unfinished, infinite or not a fuzzy number;
                or the levels do not include both the support and the core.

        Examples:
            >>> import alphacut as ac
            >>> number = ac.run("pumps").fuzzy_number(measure="availability", case=0, time=72)
            >>> [round(end, 4) for end in number.support]
            [0.9981, 0.9994]
        """
        if selection.get("case") is None and self.case_count == 1:
            selection["case"] = 0
        heights, cuts = self.outline(**selection)
        levels = len(heights)
        if cuts.size != 2 * levels:
            raise InputError("the selection holds several results; choose one case, time and state")
        if not (np.isfinite(cuts).all() and self.is_nested(**selection)):
            raise InputError(
                "this result is unfinished, infinite or not a fuzzy number; "
                "read its `cuts`, or use the method 'extension'"
            )
        missing = self.missing_levels(**selection)
        if missing:
            raise InputError(missing)
        # Up the left side and down the right, the ends must rise. This irons out what the verdict forgave as noise.
        lower, upper = cuts.reshape(levels, 2).T
        rising = np.maximum.accumulate(np.concatenate([lower, upper[::-1]]))
        return from_cuts(heights.round(12), rising[:levels], rising[levels:][::-1])

    def defuzzified(self, by: str = "centroid", **selection: Unpack[Selection]) -> Any:
        """One crisp number for each fuzzy result.

        The sides are interpolated between the levels, which is exact where they are straight. If the levels lack
        the core, "mean_of_maxima" computes it from the stored scenario, in a run of up to 1,000 cases.

        Args:
            by: "centroid", "mean_of_maxima" or "graded_mean".
            **selection: Which results to read; see `Results`. All levels are used, whatever `alpha` says.

        Returns:
            An array (case, time, state), or a float for one result. It is NaN where `valid` is false. It is also NaN
                where the levels lack what it needs: the core for "mean_of_maxima", and else the support and one more.

        Raises:
            InputError: `by` is unknown, or the selection does not mean exactly one output.

        Warns:
            ScenarioWarning: A level is lacking, or the levels are so few that a value may be off by over 1% of itself
                or of its support's width.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").defuzzified(measure="availability", time=[24, 72]).shape
            (6, 2)
        """
        found = self.estimated(by, **selection)
        missing = self.missing_levels(**selection)
        if found.is_lacking.any() and choice("defuzzification", by, METHODS) == "mean_of_maxima":
            middles = self._missing_core_middles(selection)
            if middles is not None:
                found = found._replace(value=np.where(found.is_lacking, middles, found.value))
        if missing and found.is_lacking.any():
            warnings.warn(f"there is no {by}: {missing}", ScenarioWarning, stacklevel=2)
        rough = np.flatnonzero(found.is_rough)
        if len(rough) > 0:
            value, low, high, _ = (array.flat[rough[0]] for array in found)
            warnings.warn(
                f"the levels are too few for the {by} of {len(rough):,} of {found.value.size:,} results: "
                f"{value:.9g} may be anywhere from {low:.9g} to {high:.9g}; {missing or 'raise run.alphas'}",
                ScenarioWarning,
                stacklevel=2,
            )
        return plain(found.value)

    def summary(self, **selection: Unpack[Selection]) -> str:
        """The summary that `alphacut show` prints, with the verdicts on the scenario's targets.

        It reads every case, and judging a target may solve the model again; see `verdicts`.

        Args:
            **selection: Which results to show; see `Results`. It may span several outputs and families. The targets
                are judged in every case, whatever is selected.

        Returns:
            The text. A notebook shows it with tables, and it stays readable after the results are closed.

        Raises:
            InputError: The selection names something that is not there.

        Examples:
            >>> import alphacut as ac
            >>> print(ac.run("pumps").summary(measure="mttf", case=2))
            pumps: 6 cases...
        """
        return showing.presenter().summary(self, selection)

    def to_pandas(self, **selection: Unpack[Selection]) -> Any:
        """A tidy table with one row for each cut, and for each value of a method's own fields, as
        `alphacut export` writes.

        Args:
            **selection: Which results to read; see `Results`. It may span several outputs and families.

        Returns:
            A pandas DataFrame.

        Raises:
            InputError: The selection names something that is not there, or the `analysis` extra is not installed.

        Examples:
            >>> import alphacut as ac
            >>> table = ac.run("pumps").to_pandas(measure="mttf", alpha=0)
            >>> table[["case", "lower", "upper"]].shape
            (6, 3)
        """
        pandas = optional_module("pandas", "analysis")
        frames = [pandas.DataFrame(block) for block in tidy_blocks(self, selection)]
        return pandas.concat(frames, ignore_index=True)

    def to_xarray(self, field: str | None = None, **selection: Any) -> Any:
        """The array of `cuts` or of another field, with named axes and their coordinates.

        Args:
            field: One of `fields`. The default is the first, which is "cuts" for a method that has them.
            **selection: Which results to read, as for `field`.

        Returns:
            An xarray DataArray. Each swept parameter adds a coordinate `core(NAME)`, the middle of its core.

        Raises:
            InputError: The selection does not mean exactly one output, or the `analysis` extra is not installed.

        Examples:
            >>> import alphacut as ac
            >>> ac.run("pumps").to_xarray(measure="availability", time=72).dims
            ('case', 'alpha', 'bound')
        """
        return data_array(self, field, selection)

    # The methods below serve the summary, the plots and the export. They are not part of the public API.

    def matching(self, **selection: Unpack[Selection]) -> list[Key]:
        """The (model, method, measure) triples that a selection allows."""
        for name in selection:
            if name not in Selection.__annotations__:
                raise unknown("selection", name, Selection.__annotations__)
        if not self._file:
            raise InputError("these results have been closed; read them inside the `with` block, or open them again")
        keys = matching_keys(self.outputs, selection)
        if selection.get("alpha") is None and self._is_of_truth(selection):
            return keys
        return self._only_with_cuts(keys)

    def matching_cuts(self, **selection: Unpack[Selection]) -> list[Key]:
        """Those of `matching` that have cuts. It refuses a selection that leaves none."""
        return self._only_with_cuts(self.matching(**selection))

    def has_cuts(self, key: Key) -> bool:
        """Whether this output's method gives α-cuts."""
        return key in self._with_cuts

    def claims(self, method: str) -> MethodClaims:
        """What the method said of itself. Its name is spelt as in `outputs`."""
        if method not in self._claims:
            self._claims[method] = read_claims(self._file, method)
        return self._claims[method]

    def by_trust(self, keys: Iterable[Key]) -> list[Key]:
        """The outputs with cuts, and among them those of the most trusted method, come first."""
        return sorted(keys, key=lambda key: (not self.has_cuts(key), -self.claims(key.method).trust))

    def own_fields(self, key: Key) -> list[StoredField]:
        """Those that the views know only by their declaration."""
        if key not in self._own_fields:
            self._own_fields[key] = read_own_fields(self._file, key)
        return self._own_fields[key]

    def stored_field(self, name: str | None, selection: dict[str, Any]) -> tuple[Key, StoredField]:
        """The output that a selection means, and its field of this name, or else its main one."""
        key = self.key(**common_keys(selection))
        fields = {field.name: field for field in self._fields(key)}
        field = fields[choice("field", name or next(iter(fields)), fields)]
        known = [*Selection.__annotations__, *field.axes]
        for axis in selection:
            if axis not in known:
                raise unknown("selection", axis, dict.fromkeys(known))
        return key, field

    def field_labels(self, key: Key, field: StoredField, selection: dict[str, Any]) -> dict[str, Any]:
        """The selected labels along each of the field's axes, always as an array."""
        labels = {}
        for axis, path in field.axes.items():
            index = self._field_index(key, field, axis, selection)
            labels[axis] = read_coordinate(self._file, path)[[index] if isinstance(index, int) else index]
        return labels

    def key(self, **selection: Unpack[Selection]) -> Key:
        """The one triple that a selection means."""
        keys = self.matching(**selection)
        for field in Key._fields:
            choices = dict.fromkeys(getattr(key, field) for key in keys)
            if len(choices) > 1:
                raise InputError(f"there are several {field}s; choose one of {', '.join(choices)}")
        return keys[0]

    def measure_of(self, model: str, measure: str) -> Measure:
        """With or without times, as the file has it. Both names are spelt as in `outputs`."""
        if (model, measure) not in self._measures:
            key = next(key for key in self.outputs if (key.model, key.measure) == (model, measure))
            if self.has_cuts(key):
                has_times = self._file[key.path + "_valid"].ndim == 2
            else:
                has_times = "time" in self.own_fields(key)[0].axes
            self._measures[model, measure] = dataclasses.replace(MEASURES[measure], timed=has_times)
        return self._measures[model, measure]

    def rests_on(self, **selection: Unpack[Selection]) -> RestsOn:
        """An output with a case that has not converged, or is in doubt, counts as searched."""
        key = self.key(**selection)
        stored = self._attributes(key)
        rests_on = RestsOn.from_text(stored["rests_on"]) if "rests_on" in stored else rests_on_of(key.method, stored)
        if key.path + "_caps" in self._file and self._read(key.path + "_caps", [slice(None)], blank=0).any():
            return rests_on | RestsOn.SEARCH
        return rests_on

    def unit_of(self, model: str, measure: str) -> str:
        """Such as "1/h", or empty. A file that stores no units has none for its formulas."""
        key = next(key for key in self.outputs if (key.model, key.measure) == (model, measure))
        return str(self._attributes(key).get("unit", MEASURES[measure].unit.format(self.time_unit)))

    def positions(self, axis: str, **selection: Unpack[Selection]) -> Any:
        """The positions that a selection keeps along one axis, always as a sequence."""
        model = self.matching(**selection)[0].model
        index = self._index(model, axis, selection.get(axis))
        if isinstance(index, slice):
            return range(self._length(model, axis))[index]
        if isinstance(index, list):
            return index
        return [index]

    def core_middle(self, parameter: str, case: Any = None) -> Floats:
        """(case): the one number that stands for a swept parameter in tables and plots."""
        core = self.corners(parameter, case)[..., 1:3]
        return np.asarray(core.mean(axis=-1))

    def outline(self, **selection: Unpack[Selection]) -> tuple[Floats, Floats]:
        """The heights in [0, 1] of the cuts that are not empty, and those cuts (alpha, ..., bound), widest first."""
        family = self._family(selection)
        heights = ordinary_level(family, self.alphas, self.attributes(**selection)["degree"])
        cuts = self.cuts(**selection | {"alpha": None})
        if keeps_axis(selection.get("case")):
            cuts = cuts.swapaxes(0, 1)
        empty = np.isnan(heights)
        if empty.any():
            heights, cuts = heights[~empty], cuts[~empty]
        return widest_first(heights, family), widest_first(cuts, family)

    def estimated(self, by: str, **selection: Unpack[Selection]) -> BoundedValue:
        """The values of `defuzzified` with their bounds, and no warning. `scale` is NaN where `valid` is false."""
        if not keeps_axis(selection.get("case")):
            return self._estimated(by, selection)
        cases = self.positions("case", **selection)
        if len(cases) == 0:
            return self._estimated(by, selection | {"case": []})
        # A few cases at a time, since all the cuts of a large sweep need not fit in memory.
        one_level = self.cuts(**selection | {"case": 0, "alpha": self.alphas[0]})
        cases_at_once = _CUTS_AT_ONCE / (len(self.alphas) * one_level.size)
        parts = []
        for part in pieces(len(cases), cases_at_once):
            parts.append(self._estimated(by, selection | {"case": as_index(cases[part])}))
        return BoundedValue(*map(np.concatenate, zip(*parts, strict=True)))

    def missing_levels(self, **selection: Unpack[Selection]) -> str | None:
        """Which levels to add, if they stop short of the family's support or core."""
        family = self._family(selection)
        degree = self.attributes(**selection)["degree"]
        support = 0 if family == "truth" else 1
        heights = widest_first(ordinary_level(family, self.alphas, degree), family)
        heights = heights[~np.isnan(heights)]
        missing = {}
        if not has_support(heights):
            missing["support"] = f"{support}"
        if not has_core(heights) and degree != support:
            missing["core"] = f"{degree:.15g}"
        if not missing:
            return None
        return f"the levels lack the {' and the '.join(missing)}; add {' and '.join(missing.values())} to run.alphas"

    def is_nested(self, **selection: Unpack[Selection]) -> bool:
        """The verdict on one case, time, state and family."""
        if self.valid(**selection).all():
            return True
        # The stored verdict covers all states and families at once, so this one may be nested though it says no.
        key = self.key(**selection)
        _, cuts = self.outline(**selection)
        if len(cuts) == 0:
            return True
        components = None
        if self._family(selection) == "truth" and self.has_jmd(key):
            components = self.jmd(**selection).reshape(4)
        return judged_again(cuts.reshape(-1, 2), components, key.measure, self.tolerance)

    def convergence_warnings(self) -> list[str]:
        """For each output and each cap at which it stopped short: where, and the setting to change."""
        messages = []
        for key in self.outputs:
            if key.path + "_caps" not in self._file:
                continue
            caps = self._read(key.path + "_caps", [slice(None)], blank=0)
            if not caps.any():
                continue
            subject, scope = f"models.{key.model}: {key.measure!r} by {key.method!r}", ""
            if self.case_count > 1:
                scope = f" in up to {np.count_nonzero(caps):,} cases, from case {np.argmax(caps > 0)}"
            messages += advice(Cap(int(np.bitwise_or.reduce(caps))), key.method, subject, scope)
        return messages

    def has_jmd(self, key: Key) -> bool:
        """Whether the file holds JMD components for this output."""
        return key.path + "_jmd" in self._file

    def _missing_core_middles(self, selection: Selection) -> Floats | None:
        """None, since the file alone does not have them. What `run` and `open_results` return can compute them."""
        return None

    def _estimated(self, by: str, selection: Selection) -> BoundedValue:
        valid = self.valid(**selection)
        found = estimate(*self.outline(**selection), by)
        if found.value.ndim > valid.ndim:  # one verdict for all states
            valid = valid[..., np.newaxis]
        return BoundedValue(*(np.where(valid, array, np.nan) for array in found))

    def _only_with_cuts(self, keys: list[Key]) -> list[Key]:
        if with_cuts := [key for key in keys if self.has_cuts(key)]:
            return with_cuts
        names = ", ".join(field.name for field in self.own_fields(keys[0]))
        raise InputError(
            f"the method {keys[0].method!r} gives no α-cuts, but the fields {names}; read those with "
            "`Results.field`, `show` or `export`, or use the method 'extension'"
        )

    def _key_with_cuts(self, selection: Selection) -> Key:
        return self._only_with_cuts([self.key(**selection)])[0]

    def _is_of_truth(self, selection: Selection) -> bool:
        return len(self.families) == 1 or self._family(selection) == "truth"

    def _fields(self, key: Key) -> list[StoredField]:
        if not self.has_cuts(key):
            return self.own_fields(key)
        return [*read_cut_fields(self._file, key), *self.own_fields(key)]

    def _attributes(self, key: Key, family: str = "truth") -> Any:
        """An output's attributes are those of its main field."""
        suffix = family_suffix(family) if self.has_cuts(key) else self.own_fields(key)[0].suffix
        return self._file[key.path + suffix].attrs

    def _field_index(self, key: Key, field: StoredField, axis: str, selection: dict[str, Any]) -> Index:
        wanted = selection.get(axis)
        if wanted is None or axis in Selection.__annotations__:
            return self._index(key.model, axis, wanted)
        return label_index(axis, wanted, read_coordinate(self._file, field.axes[axis]))

    def _family(self, selection: Selection) -> str:
        return choice("family", selection.get("family") or "truth", self.families)

    def _family_path(self, key: Key, selection: Selection) -> str:
        return key.path + family_suffix(self._family(selection))

    def _labels(self, model: str, axis: str) -> Names:
        if (model, axis) not in self._known_labels:
            stored = self._file[f"models/{model}/{axis}"].asstr()[()]
            self._known_labels[model, axis] = Names(axis, stored)
        return self._known_labels[model, axis]

    def _length(self, model: str, axis: str) -> int:
        lengths = {"case": self.case_count, "alpha": len(self.alphas), "time": len(self.times)}
        if axis in lengths:
            return lengths[axis]
        return len(self._file[f"models/{model}/{axis}"])

    def _cut_axes(self, key: Key) -> list[str]:
        return cut_axes(self.measure_of(key.model, key.measure))

    def _indices(self, key: Key, axes: list[str], selection: Selection) -> list[Index]:
        return [self._index(key.model, axis, selection.get(axis)) for axis in axes]

    def _case_index(self, wanted: Any) -> Index:
        return self._index("", "case", wanted)  # all models share the cases

    def _index(self, model: str, axis: str, wanted: Any) -> Index:
        if wanted is None:
            return slice(None)
        if isinstance(wanted, slice):
            if axis == "case":
                return wanted
            if axis == "alpha":
                return value_range(wanted, self.alphas)
            if axis == "time":
                return value_range(wanted, self.times)
        if is_list(wanted):
            return [self._position(model, axis, entry) for entry in wanted]
        return self._position(model, axis, wanted)

    def _position(self, model: str, axis: str, wanted: Any) -> int:
        with at(axis):
            if axis == "case":
                return case_position(wanted, self.case_count)
            if axis == "alpha":
                return value_position(wanted, self.alphas)
            if axis == "time":
                return value_position(wanted, self.times)
        return self._labels(model, axis).position(wanted)

    def _require(self, path: str, suffix: str) -> None:
        if path not in self._file:
            raise InputError(f"the file has no {path}; that needs {_NEEDS.get(suffix, 'a new run')}")

    def _read_further(self, suffix: str, axes: tuple[str, ...], selection: Selection, blank: float = np.nan) -> Any:
        """A dataset that serves all levels and families. It has those of `axes` that its measure has."""
        key = self.key(**selection)
        self._family(selection)  # refuses a family that is not there
        path = key.path + suffix
        self._require(path, suffix)
        own_axes = [axis for axis in self._cut_axes(key) if axis in axes]
        return self._read(path, self._indices(key, own_axes, selection), blank)

    def _read(self, path: str, indices: list[Index], blank: float = np.nan) -> Any:
        # `done` first: whatever it vouches for was whole before it was set.
        done = read(self._file["done"], indices[:1]) == 1
        values = read(self._file[path], indices)
        values[~done] = blank
        return values


def as_results(value: object) -> Results:
    if not isinstance(value, Results):
        raise InputError(f"{value!r} is not a set of results; pass what `run` or `open_results` returns")
    return value
