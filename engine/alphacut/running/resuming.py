"""Where a run stopped within a case.

The file's `progress` counts α-levels in the order in which they are computed: by case, method and family. It is kept
only where a chunk is one case, which is so whenever a case's levels are spread over several tasks.
The one task of a method without cuts counts as all the levels of its first family.
"""

from alphacut.running.collecting import blank_levels
from alphacut.running.plan import Plan
from alphacut.running.tasks import Task, TaskSchedule


def progress_after(schedule: TaskSchedule, task: Task) -> int:
    families = schedule.plan.families
    passes = task.cases.start * len(schedule.shares) + list(schedule.shares).index(task.method)
    passes = passes * len(families) + families.index(task.family)
    levels = schedule.levels - task.levels.start if task.family == "truth" else task.levels.stop
    return int(passes * schedule.levels + levels)


def _can_follow(plan: Plan, task: Task) -> bool:
    """Whether the file holds what the next task needs of this one: its widest cut, unless that was blanked."""
    widest = 0 if task.family == "truth" else -1
    if not plan.methods[task.method].claims.is_bound:
        return True
    nested = [output for output in plan.outputs if output.method.name == task.method]
    return not any(blank_levels(plan, output, task)[widest] for output in nested)


def finished_tasks(schedule: TaskSchedule, progress: int) -> list[Task]:
    """The first tasks of the case that `progress` lies in, which need not be computed again."""
    if schedule.cases_a_chunk > 1:
        return []
    case = progress // (len(schedule.shares) * len(schedule.plan.families) * schedule.levels)
    tasks = schedule.tasks(slice(case, case + 1))
    finished = [task for task in tasks if progress_after(schedule, task) <= progress]
    while finished and not _can_follow(schedule.plan, finished[-1]):
        finished.pop()
    return finished
