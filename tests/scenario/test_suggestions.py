"""A suggestion mends a slip of the pen. It is never another concept."""

import dataclasses
import itertools

import pytest

from alphacut.cli.commands import main
from alphacut.errors import InputError, unknown
from alphacut.expressions.arithmetic import FUNCTIONS
from alphacut.methods.registry import METHODS
from alphacut.models.core.measures import MEASURES
from alphacut.models.kinds.fault_tree import gates
from alphacut.models.kinds.registry import KINDS
from alphacut.models.laws.registry import LAWS
from alphacut.models.structures.gates.automata import GATES
from alphacut.scenario import objects
from alphacut.scenario.document import LAW_KEYS, structured
from alphacut.scenario.settings import INTEGRATORS
from alphacut.slips import meant_by
from helpers import cli

KEYS = {
    field.name
    for kind in vars(objects).values()
    if dataclasses.is_dataclass(kind)
    for field in dataclasses.fields(kind)
    if not field.name.startswith("_")
}
OPTIONS = {option.name for command in main.commands.values() for option in command.params}
GROUPS = [KEYS, KINDS, MEASURES, METHODS, LAWS, GATES, gates.KINDS, FUNCTIONS, INTEGRATORS, main.commands, OPTIONS]
VOCABULARY = sorted({word for group in GROUPS for word in group})
# What engineers write, and alphacut may have no word for.
CONCEPTS = """
    pand por sand xnor atmost inhibit seq fdep wsp csp spare event-tree attack-tree semi-markov petri-net safe_failure
    dangerous_failure lambda lambda_du lambda_dd lambda_sd lambda_su lambda_d lambdaDU lambdadu lambdadd pfd pfh pfd_avg
    mttfd mtbr mttd mdt mrt sff eta beta_d mean mode normal loglogistic uniform asin sinh tanh log2 log10 expm1 rk45 rk2
    dependent inactive non_repairable unrepaired undetected beta_undetected direction protection date late gate stop
    internal integral import sort last_test repair_time failure_rate test_cost pump_a pump_b pumpa pumpb pump1 pump2
""".split()  # noqa: SIM905


@pytest.mark.parametrize(
    ("name", "known", "opposite"),
    [
        ("interval_unavailability", MEASURES, "interval_availability"),
        ("interval_unavailabilty", MEASURES, "interval_availability"),
        ("interval_unreliability", MEASURES, "interval_availability"),
        ("unmaintainability", MEASURES, "maintainability"),
        ("fuzzy_unreliability", MEASURES, "fuzzy_reliability"),
        ("probability", ["rate", "reliability"], "reliability"),
        ("unreliability", ["reliability"], "reliability"),
        ("pump_mttr", ["pump_mttf", "cover"], "pump_mttf"),
        ("lamMax", ["lamMin", "cover"], "lamMin"),
        ("standby_repair", ["standby_failure", "count"], "standby_failure"),
        ("not_working", ["working", "idle"], "working"),
    ],
)
def test_no_opposite_is_offered(name, known, opposite):
    assert repr(opposite) not in str(unknown("name", name, known))


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("availabilty", "availability"),
        ("unavailibility", "unavailability"),
        ("relaibility", "reliability"),
        ("reliablity", "reliability"),
        ("steady_state_unavailability", "steady_unavailability"),
        ("state_probabilities", "state_probability"),
    ],
)
def test_slips_are_still_mended(slip, meant):
    assert f"did you mean {meant!r}" in str(unknown("measure", slip, MEASURES))


@pytest.mark.parametrize(
    ("component", "ending"),
    [
        ({"law": "weibull", "eta": 9, "beta": 2}, "use one of scale, shape, location"),
        ({"law": "weibull", "rates": 9, "scale": 2, "shape": 2}, "use one of location"),
        ({"law": "weibull", "scale": 9, "shap": 2}, "did you mean 'shape'?"),
        ({"law": "exponential", "chance": 0.1}, "use one of rate"),
        ({"law": "fixed", "unreliability": 0.1}, "works, or the `probability` that it has failed"),
        ({"law": "weibul", "k": 2}, "did you mean 'weibull'?"),
    ],
)
def test_a_component_is_offered_the_keys_of_its_own_law(component, ending):
    with pytest.raises(InputError) as refusal:
        structured({"models": {"m": {"kind": "blocks", "structure": "a", "components": {"a": component}}}}, KINDS)
    assert str(refusal.value).endswith(ending)


def test_the_keys_offered_are_those_that_the_laws_take():
    assert {name: tuple(law.arguments) for name, law in LAWS.items()} == LAW_KEYS


def test_no_word_of_the_product_or_of_the_field_is_offered_for_another():
    def plain(word):
        return word.replace("_", "").replace("-", "").casefold().replace("ies", "y").removesuffix("s")

    words = dict.fromkeys([*VOCABULARY, *CONCEPTS])
    assert len(VOCABULARY) > 200
    offered = [pair for pair in itertools.permutations(words, 2) if meant_by(pair[0], pair[1:])]
    assert [(word, other) for word, other in offered if plain(word) != plain(other)] == []


def _slips_of(word):
    """A letter is doubled, left out, or swapped with the next."""
    for place in range(1, len(word) - 1):
        if word[place - 1 : place + 2].isalpha():
            yield word[:place] + word[place] + word[place:]
            yield word[:place] + word[place + 1 :]
            yield word[:place] + word[place + 1] + word[place] + word[place + 2 :]


def test_the_slips_of_every_word_are_mended_and_never_to_another_word():
    offers = [
        (word, meant_by(slip, group))
        for group in GROUPS
        for word in group
        for slip in list(_slips_of(word))[::2]
        if slip not in VOCABULARY and len(word) > 4
    ]
    assert [(word, offer) for word, offer in offers if offer and offer.rstrip("s") != word.rstrip("s")] == []
    assert sum(offer is None for _, offer in offers) < 0.02 * len(offers)


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("TestInterval", "test_interval"),
        ("testintervall", "test_interval"),
        ("faulttree", "fault-tree"),
        ("relaibilty", "reliability"),
        ("stedy_availabilty", "steady_availability"),
        ("at_least", "atleast"),
        ("unit", "units"),
        ("adn", "and"),
        ("orr", "or"),
        ("paralel", "parallel"),
        ("wiebull", "weibull"),
    ],
)
def test_other_spellings_are_mended(slip, meant):
    assert meant_by(slip, VOCABULARY) == meant


def test_a_slip_of_two_names_gets_neither():
    assert meant_by("muu", ["mu", "nu"]) == "mu"
    assert meant_by("mtt", ["mttf", "mttr"]) is None


def test_a_list_is_whole_or_says_how_many_it_lacks():
    assert str(unknown("measure", "pfh", MEASURES)).endswith(", ".join(MEASURES))
    assert str(unknown("event", "x", [f"e{number}" for number in range(500)])).endswith("e19 and 480 more")


def test_commands_and_options_get_only_slips():
    assert "mean" not in cli("import").stderr
    assert "mean" not in cli("run", "pumps", "--format").stderr
    assert "Did you mean" in cli("run", "pumps", "--froce").stderr
