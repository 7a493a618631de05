"""Clutching sequences and families of speed ratios as text."""

from collections.abc import Mapping

from synth.spec.sequences import Sequences, SpeedRatios
from synth.views.shifts import shift_table
from synth.views.table import counted, printable, text_table


def _legend(basic_ratios: Mapping[str, str]) -> str:
    return printable("Basic ratios: " + ", ".join(f"{symbol} = {text}" for symbol, text in basic_ratios.items()))


def _scope(teeth: str) -> str:
    known = {"given": "with the train's teeth", "any": "over teeth of any size"}
    return known.get(teeth, f"over teeth of any size, but with some orders settled over {teeth} teeth")


def _condition(inequalities: list[str]) -> str:
    return printable("if " + " and ".join(inequalities)) if inequalities else "for all teeth"


def sequences_text(found: Sequences) -> str:
    if not found.count:
        return f"No sequence meets the request {_scope(found.teeth)}. {found.message}"
    cut = f"; the first {len(found.sequences):,} are listed" if len(found.sequences) < found.count else ""
    blocks = [f"{counted(found.count, 'sequence')} {_scope(found.teeth)}, fewest elements first{cut}."]
    if found.teeth != "given":
        blocks[0] += "\n" + _legend(found.basic_ratios)
    for number, sequence in enumerate(found.sequences, 1):
        ratios = {gear: f"{ratio: .4f}" for gear, ratio in sequence.ratios.items()} or sequence.formulas
        condition = "" if sequence.ratios else f", {_condition(sequence.condition)}"
        title = f"Sequence {number}: {counted(len(sequence.elements), 'element')}{condition}"
        blocks.append(f"{title}\n{shift_table(sequence.elements, sequence.shifts, ratios, indent=2)}")
    return "\n\n".join(blocks)


def speed_ratios_text(found: SpeedRatios) -> str:
    rows = [[name, " or ".join(own.classes), own.formula] for name, own in found.conditions.items()]
    ties = ", ".join(f"{name}: {first} to {second}" for name, (first, second) in found.elements.items())
    counts = f"{counted(len(rows), 'clutching condition')} in {counted(found.count, 'family', 'families')}"
    elements = printable(f"Elements: {ties or 'none'}")
    blocks = [
        f"{counts}, {_scope(found.teeth)}.\n{_legend(found.basic_ratios)}\n{elements}",
        text_table([["engaged", "class", "ratio"], *rows], indent=2),
    ]
    for number, family in enumerate(found.families, 1):
        lines = [[name, ", ".join(states)] for name, states in family.order.items() if states]
        lines += [
            ["", f"{pair.first} comes before {pair.second} only if {pair.first_is_larger_if}"]
            for pair in family.open_pairs
        ]
        blocks.append(
            f"Family {number}, {_condition(family.condition)}, by falling size:\n{text_table(lines, indent=2)}"
        )
    if len(found.families) < found.count:
        blocks.append(f"... and {found.count - len(found.families):,} more; --limit all lists them.")
    return "\n\n".join(blocks)
