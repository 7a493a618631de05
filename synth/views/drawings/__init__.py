"""Pictures of any train. Each is laid out once as plain shapes, which become SVG or PNG."""

from importlib import import_module
from typing import TYPE_CHECKING

from synth.errors import InputError, unknown
from synth.spec.analysis import Analysis
from synth.spec.result import Result

if TYPE_CHECKING:
    from synth.views.drawings.canvas import Drawing

PICTURES = ("lever", "sets", "layout", "power", "shifts", "ratios", "pareto")


def draw(subject: Analysis | Result, picture: str = "lever", *, gear: str | None = None) -> "Drawing":
    """Draws one picture of a design. It keeps no global state, so threads may call it at once.

    Parameters
    ----------
    subject
        An analysis, or a result, which stands for its first design.
    picture
        "lever": the lever diagram, with a line for each gear. "sets": each set's end view, to scale.
        "layout": sets, shafts and elements. "power": the power flow of one gear. "shifts": the shift table.
        "ratios": ratios, targets and steps. "pareto": a result's error against size.
    gear
        Whose power flow to draw; the first by default.

    Returns
    -------
    Drawing
        With `svg()`, `png()` and `save(path)`. It displays itself in a notebook.
    """
    if picture not in PICTURES:
        raise unknown("picture", picture, PICTURES, "picture")
    if gear is not None and picture != "power":
        raise InputError("only the picture `power` shows one gear; choose that, or name no gear", "gear")
    if not isinstance(subject, (Analysis, Result)):
        raise InputError("give what `synth.analyze` or `synth.solve` returned")
    module = import_module(f"{__name__}.{picture}")
    if picture == "pareto":
        if not isinstance(subject, Result) or not subject.designs:
            raise InputError('needs a result with designs; solve with goal.find = "pareto"', "picture")
        return module.picture(subject)
    if isinstance(subject, Result):
        from synth.analysis.design import analyze

        subject = analyze(subject)
    if gear is None:
        return module.picture(subject)
    spelt = {name.casefold(): name for name in subject.gears} | {name: name for name in subject.gears}
    if (name := spelt.get(str(gear), spelt.get(str(gear).casefold()))) is None:
        raise unknown("gear", gear, subject.gears, "gear")
    return module.picture(subject, name)
