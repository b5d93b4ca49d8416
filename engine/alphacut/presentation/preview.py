"""What `check` says about a run before it starts."""

from alphacut.presentation.document import Document, Paragraph, TextTable
from alphacut.presentation.wording.digits import counted
from alphacut.results.destination import size_text
from alphacut.results.layout import FileLayout
from alphacut.running.estimate import RunEstimate
from alphacut.running.plan import Plan

_LONG_SECONDS = 600
_UNITS = (("days", 86_400), ("h", 3_600), ("min", 60))


def preview_document(plan: Plan, layout: FileLayout) -> Document:
    levels, times = len(plan.settings.alphas), len(plan.settings.times)
    with_cuts = sum(output.has_cuts for output in plan.outputs)
    counts = {
        "cut": plan.sweep.count * levels * len(plan.families) * with_cuts,
        "answer": plan.sweep.count * (len(plan.outputs) - with_cuts),
    }
    amount = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    sizes = [counted(plan.sweep.count, "case"), counted(levels, "α-level"), counted(times, "time")]
    rows = [["model", "kind", "method", "measure", "solved by"]]
    labels = plan.labels()
    for output in plan.outputs:
        states = labels[output.model.name].get("state")
        kind = output.model.kind
        if states:
            kind += f", {counted(len(states), 'state')}"
        rows.append([output.model.name, kind, output.method.name, output.measure.name, output.integrator])
    size = size_text(layout.bytes + layout.metadata_bytes)
    work = Paragraph(f"{amount} to compute, in a result file of about {size}.")
    return Document(f"{plan.scenario.name} is valid: {' × '.join(sizes)}", [TextTable(rows), work])


def duration_text(seconds: float) -> str:
    """Two digits at most, since an estimate has no more."""
    if seconds < 1:
        return "under a second"
    for unit, length in _UNITS:
        if seconds >= 2 * length:
            return f"about {_two_digits(seconds / length)} {unit}"
    return f"about {_two_digits(seconds)} s"


def _two_digits(value: float) -> str:
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}"


def estimate_text(estimate: RunEstimate) -> str:
    text = f"Computing should take {duration_text(estimate.seconds)} on {counted(estimate.cores, 'core')}."
    if estimate.is_rough:
        text += " That is rough: even one cut looks too slow to try, so it is judged by the models' sizes."
    return text


def long_run_warnings(plan: Plan, estimate: RunEstimate) -> list[str]:
    """One warning, with what to reduce, if the run is long."""
    if estimate.seconds <= _LONG_SECONDS:
        return []
    sizes = []
    if plan.sweep.count > 1:
        sizes.append(f"the sweep's {counted(plan.sweep.count, 'case')}")
    if len(plan.settings.alphas) > 2:
        sizes.append(f"the {counted(len(plan.settings.alphas), 'level')} of run.alphas")
    if len(plan.settings.times) > 1:
        sizes.append(f"the {counted(len(plan.settings.times), 'time')} of run.times")
    sizes.append("the models and measures")
    message = f"this run is long, {duration_text(estimate.seconds)}; reduce {', or '.join(sizes)}"
    slowest = max(estimate.by_method, key=lambda method: estimate.by_method[method])
    if savings := plan.methods[slowest].savings:
        message += f". The slowest method is {slowest!r}: {savings}"
    return [message]
