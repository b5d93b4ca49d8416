"""What `check` says about a run before it starts."""

from alphacut.presentation.digits import aligned, counted
from alphacut.results.destination import size_text
from alphacut.results.layout import Layout
from alphacut.running.plan import Plan


def preview_text(plan: Plan, layout: Layout) -> str:
    levels, times = len(plan.settings.alphas), len(plan.settings.times)
    cuts = plan.sweep.count * levels * len(plan.families) * len(plan.outputs)
    sizes = [counted(plan.sweep.count, "case"), counted(levels, "α-level"), counted(times, "time")]
    rows = [["model", "kind", "method", "measure", "solved by"]]
    for output in plan.outputs:
        states = output.model.labels().get("state")
        kind = output.model.kind
        if states:
            kind += f", {counted(len(states), 'state')}"
        rows.append([output.model.name, kind, output.method.name, output.measure.name, output.integrator])
    size = size_text(layout.bytes + layout.metadata_bytes)
    return "\n".join(
        [
            f"{plan.scenario.name} is valid: {' × '.join(sizes)}",
            *aligned(rows),
            f"{counted(cuts, 'cut')} to compute, in a result file of about {size}.",
        ]
    )
