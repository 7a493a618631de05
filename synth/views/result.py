"""A result as text and as rows for a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from synth.spec.fields import number_text, spans
from synth.spec.result import Design, Group, Result
from synth.spec.train import is_reverse
from synth.views.shifts import shift_table
from synth.views.table import counted, printable, text_table

_GROUPS_IN_FULL = 3
_CHOICES_SHOWN = 8
_STOPS = {
    "time-limit": "the time limit was reached",
    "interrupted": "the run was interrupted",
    "too-many-ties": "there are too many to count; add targets or rules",
}


def _headline(result: Result) -> Iterator[str]:
    goal, run = result.problem.goal, f"({result.solver}, {result.seconds:.3g} s)"
    stop = _STOPS.get(result.stopped)
    if result.status == "infeasible":
        yield f"Infeasible: no design meets the rules {run}."
    elif result.objective is None:
        yield f"No design found, and none ruled out: {stop or 'the GA met none that keeps the rules'} {run}."
    else:
        count = counted(result.count, "design")
        found = {
            "optima": f"{count}{', all tied' if result.count > 1 else ''}",
            "best": f"the best {count}" + (", with ties" if result.count > (goal.count or 0) else ""),
            "within": f"{count} within the tolerance",
            "smallest": f"{count} of the smallest size within the tolerance",
            "pareto": f"{count} on the Pareto front of error against size",
        }[goal.find]
        if result.designs and result.designs[0].basic_ratios:
            found = "one point of the relaxation with real teeth"
        elif not result.complete:
            found = f"{count} found" + (f"; {stop}" if stop else "; the GA proves nothing")
        yield f"{result.status.capitalize()}: {found} {run}."
        bound = f", lower bound {result.bound:.6g}" if result.status != "optimal" and result.bound is not None else ""
        yield f"Objective ({result.problem.objective}): {result.objective:.6g}{bound}."
    if result.proof == "tolerance" and result.status in ("optimal", "infeasible"):
        yield "The proof holds within SCIP's tolerances."
    if result.conflict:
        yield result.conflict.message


def _ratio_table(result: Result, ratios: Mapping[str, float]) -> str:
    targets = result.problem._targets
    steps = {a: abs(ratios[a] / ratios[b]) for a, b in pairwise(gear for gear in ratios if not is_reverse(gear))}
    rows = [["gear", "target", "ratio", "error", "step" if steps else ""]]
    for gear, ratio in ratios.items():
        target = targets.get(gear)
        error = "" if target is None else f"{round((ratio / float(target) - 1) * 100, 4) + 0.0:+.4f}%"
        step = f"{steps[gear]:.4f}" if gear in steps else ""
        rows.append([gear, "" if target is None else number_text(target), f"{ratio:.5f}", error, step])
    return text_table(rows, "<>>>>", indent=2)


def _choice_tables(group: Group) -> Iterator[str]:
    """One table for each run of sets with the same gears."""
    tables: list[list[list[str]]] = []
    for name, choices in group.choices.items():
        spaced = bool(choices[0].planet_counts)
        header = ["set", *choices[0].teeth, "planets" if spaced else "", ""]
        if not tables or tables[-1][0] != header:
            tables.append([header])
        total = group.choice_counts[name]
        for index, choice in enumerate(choices[:_CHOICES_SHOWN]):
            note = f"({total:,} choices)" if total > 1 and not index else ""
            tables[-1].append(
                ["" if index else name, *map(spans, choice.teeth.values()), spans(choice.planet_counts), note]
            )
        if hidden := total - sum(choice.count for choice in choices[:_CHOICES_SHOWN]):
            tables[-1].append([*[""] * (len(header) - 1), f"... and {hidden:,} more"])
    return (text_table(rows, "<" + ">" * (len(rows[0]) - 2), indent=2) for rows in tables)


def _group_text(result: Result, group: Group) -> Iterator[str]:
    yield from _choice_tables(group)
    if sum(count > 1 for count in group.choice_counts.values()) > 1:
        yield "  Any choice for one set goes with any choice for another."
    yield _ratio_table(result, group.ratios)
    if group.shifts:
        yield shift_table(group.elements, group.shifts, indent=2)


def _group_rows(result: Result, groups: Sequence[Group]) -> str:
    """A line for each group, with its smallest teeth."""
    targets, goal = result.problem._targets, result.problem.goal
    sized = goal.find in ("smallest", "pareto")
    by_rank = {design.objective: design for design in reversed(result.designs)}
    rows = [["objective", "worst error", "designs", *groups[0].choices]]
    rows[0] += (
        [goal.size] * sized + ["least efficiency"] * (goal.find == "pareto") + ["shifts"] * bool(groups[0].shifts)
    )
    for group in groups:
        worst = max(abs(group.ratios[gear] / float(target) - 1) for gear, target in targets.items())
        teeth = ("/".join(str(counts[0]) for counts in own[0].teeth.values()) for own in group.choices.values())
        rows.append([f"{group.objective:.6g}", f"{worst:.4%}", f"{group.count:,}", *teeth])
        if sized:
            rows[-1].append(f"{group.size:g}")
        if goal.find == "pareto":
            design = by_rank.get(group.objective)
            known = [value for value in design.efficiencies.values() if value is not None] if design else []
            rows[-1].append(f"{min(known):.2%}" if known else "")
        if group.shifts:
            rows[-1].append(", ".join("+".join(engaged) for engaged in group.shifts.values()))
    gears = dict.fromkeys("/".join(own[0].teeth) for own in groups[0].choices.values())
    return (
        text_table(rows, ">" * len(rows[0]), indent=2)
        + f"\n  Teeth are {' and '.join(gears)}; each line shows its smallest."
    )


def _build_notes(design: Design) -> Iterator[str]:
    for name, profile in design.profiles.items():
        notes = list(profile.warnings)
        if any(abs(shift) >= 0.005 for shift in profile.shifts.values()):
            notes.insert(0, "profile shifts " + ", ".join(f"{gear} {x:+z.2f}" for gear, x in profile.shifts.items()))
        if name in design.included_angles:
            notes.insert(0, f"included angle {design.included_angles[name]:.4f} degrees")
        for count, angles in list(design.planet_angles.get(name, {}).items())[:2]:
            notes.append(
                f"{count} planets assemble only unequally, as at {', '.join(f'{a:.2f}' for a in angles)} degrees"
            )
        yield from (printable(f"  {name}: {note}") for note in notes)


def _continuous_text(result: Result, design: Design) -> Iterator[str]:
    teeth = ([name, *(f"{gear} {count:.4f}" for gear, count in own.items())] for name, own in design.teeth.items())
    yield text_table(teeth, indent=2)
    yield text_table([[f"{symbol} = {value:.6f}" for symbol, value in design.basic_ratios.items()]], indent=2)
    yield _ratio_table(result, design.ratios)


def result_text(result: Result) -> str:
    blocks = ["\n".join([*_headline(result), *(f"Warning: {printable(text)}." for text in result.warnings)])]
    groups, ranked = result.groups, result.problem.goal.find in ("best", "within", "pareto")
    if result.designs and result.designs[0].basic_ratios:
        blocks += _continuous_text(result, result.designs[0])
    elif groups:
        in_full = groups if len(groups) <= _GROUPS_IN_FULL and not ranked else groups[:1] * (not ranked)
        for number, group in enumerate(in_full, 1):
            if result.group_count > 1:
                blocks.append(f"Group {number} of {result.group_count:,}: {counted(group.count, 'design')}")
            blocks += _group_text(result, group)
        if len(in_full) < len(groups):
            shown = groups if ranked else groups[:20]
            cut = f", the first {len(shown)}" if len(shown) < result.group_count else ""
            blocks += [f"{counted(result.group_count, 'group')} of designs with the same basic ratios{cut}:"]
            blocks += [_group_rows(result, shown)]
        if not ranked and (notes := list(_build_notes(result.designs[0]))):
            blocks.append("\n".join(["To build the first design:", *notes]))
    return "\n\n".join(blocks)


def design_columns(design: Design) -> dict[str, object]:
    """A design as the columns of a spreadsheet."""
    columns: dict[str, object] = {f"ratios.{gear}": ratio for gear, ratio in design.ratios.items()}
    for name, teeth in design.teeth.items():
        columns |= {f"design.{name}.{gear}": count for gear, count in teeth.items()}
        if counts := design.planet_counts.get(name):
            # Words, because a spreadsheet reads "3-5" as a date and "3, 4" as a number.
            columns[f"planet_counts.{name}"] = " or ".join(map(str, counts))
    return columns | {f"shifts.{gear}": " + ".join(engaged) for gear, engaged in design.shifts.items()}


def result_rows(result: Result) -> list[list[object]]:
    """A header, and a row for each design."""
    rows = [
        {"design": number, "status": result.status, "objective": design.objective, **design_columns(design)}
        | {f"efficiencies.{gear}": value for gear, value in design.efficiencies.items()}
        | {"total_teeth": design.total_teeth, "diameter": design.diameter, "slack": design.slack}
        for number, design in enumerate(result.designs, 1)
    ]
    return [list(rows[0]) if rows else ["design", "status", "objective"], *(list(row.values()) for row in rows)]
