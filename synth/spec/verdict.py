"""What the judge says of a design. It stands apart so that an analysis can hold one without loading the judge."""

from pydantic import Field

from synth.spec.fields import Frozen


class Check(Frozen):
    """One rule, applied to one design."""

    key: str = Field(description="The rule's dotted key in the problem file, or signs, order or meshing.<set>.")
    text: str
    holds: bool | None = Field(description="None where it needs a planet's teeth that were not given.")
    margin: float | None = Field(None, description="How far inside the limit; negative where the rule is broken.")
    unit: str = ""


class Verdict(Frozen):
    """What holds for a design, rule by rule."""

    holds: bool
    objective: float | None
    ratios: dict[str, float]
    planet_counts: dict[str, list[int]]
    checks: list[Check]
