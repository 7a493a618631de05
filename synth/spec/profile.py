"""Profile shifts of one set, as results and analyses report them."""

from pydantic import Field

from synth.spec.fields import Frozen


class MeshProfile(Frozen):
    """One mesh as it works with the set's profile shifts."""

    gears: tuple[str, str]
    centre_distance: float = Field(description="In modules.")
    working_pressure_angle: float = Field(description="In degrees.")
    contact_ratio: float


class SetProfile(Frozen):
    """Profile shifts and centre distances that make a set's meshes work."""

    shifts: dict[str, float] = Field(
        {}, description="Of each gear; positive is away from its axis, on rings too. Empty where none was found."
    )
    tip_diameters: dict[str, float] = Field({}, description="In modules, shortened where a mesh needs it.")
    meshes: list[MeshProfile] = Field([])
    warnings: list[str] = Field([], description="Of undercut, pointed teeth and low contact ratios.")
