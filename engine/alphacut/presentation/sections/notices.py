"""What is said of a result file as a whole: its size, and what it lacks or warns of."""

from alphacut.numerics.arrays import Bools
from alphacut.presentation.document import Bullets, DocumentPart, Marked, Notice, Paragraph, note
from alphacut.presentation.wording.digits import counted
from alphacut.results.reader import Results


def sizes_text(results: Results) -> str:
    sizes = [counted(results.case_count, "case")]
    if any(map(results.has_cuts, results.outputs)):
        sizes.append(counted(len(results.alphas), "α-level"))
    if len(results.times) > 0:
        sizes.append(counted(len(results.times), "time"))
    return ", ".join(sizes)


def unfinished(done: Bools) -> str | None:
    if done.all():
        return None
    share = f"{int(done.sum()):,} of {counted(len(done), 'case')}"
    return f"Unfinished: {share} done. Continue with `alphacut run --resume`."


def other_warnings(results: Results) -> list[str]:
    """Those that do not stand beside the headline already."""
    left_out = set(results.left_out)
    return [warning for warning in results.warnings if warning not in left_out]


def left_out_notice(results: Results, most: int | None = None) -> list[Notice]:
    """The parts of the input that were not used, if there are any."""
    if not results.left_out:
        return []
    shown = results.left_out[:most]
    parts: list[DocumentPart] = [Bullets(shown)]
    if len(shown) < len(results.left_out):
        parts.append(more_in_report(len(results.left_out) - len(shown)))
    return [Notice("Left out of these results", parts)]


def more_in_report(count: int) -> Paragraph:
    return note(f"and {count:,} more, which ", Marked("alphacut report", "command"), " lists.")
