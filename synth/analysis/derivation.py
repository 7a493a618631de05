"""`formulas`: the same equations as for numbers, solved in polynomials and written out."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import fmpz_mpoly_ctx

from synth.analysis.efficiency import shift_table
from synth.analysis.statics import Balance, Coupling, mesh_couplings
from synth.errors import InputError, unknown
from synth.mechanics.basic import basic_ratios_of
from synth.mechanics.kinds import CARRIER
from synth.mechanics.kinematics import Mechanism, Tie, numerator_of, solve_speeds
from synth.spec.formulas import Formula, Formulas, GearFormulas
from synth.spec.loading import Source, load_train
from synth.spec.train import Train

VARIABLES = ("basic", "teeth")
# Nobody reads a longer formula, and factoring one takes long.
MOST_TERMS = 1000


class Symbol(NamedTuple):
    text: str
    latex: str
    meaning: str


class Notation(NamedTuple):
    names: Sequence[str]
    times: str
    power: Callable[[str, int], str]

    def term(self, powers: Sequence[int], coefficient: int) -> str:
        factors = [self.power(name, n) if n > 1 else name for name, n in zip(self.names, powers, strict=True) if n]
        return self.times.join([str(coefficient)] * (coefficient != 1 or not factors) + factors)

    def polynomial(self, polynomial: Any) -> str:
        terms = sorted(polynomial.terms(), key=lambda term: (term[1] < 0, sum(term[0])))
        signed = (f"{'-' if value < 0 else '+'} {self.term(powers, abs(int(value)))}" for powers, value in terms)
        return " ".join(signed).removeprefix("+ ")

    def product(self, content: int, factors: Sequence[tuple[Any, int]], bare: bool) -> list[str]:
        """The factors, each in brackets where it needs them; with `bare`, a lone one has none."""
        words = [str(content)] * (content != 1 or not factors)
        for factor, power in factors:
            alone = bare and content == 1 and len(factors) == 1 and power == 1
            word = self.polynomial(factor) if len(factor) == 1 or alone else f"({self.polynomial(factor)})"
            words.append(self.power(word, power) if power > 1 else word)
        return words


class Writer:
    """Turns quotients of polynomials in some symbols into formulas."""

    def __init__(self, symbols: Sequence[Symbol]) -> None:
        self.ring = fmpz_mpoly_ctx.get(("x", len(symbols)), "lex")
        self.zero = self.ring.constant(0)
        self.text = Notation([symbol.text for symbol in symbols], "*", "{}**{}".format)
        self.latex = Notation([symbol.latex for symbol in symbols], " ", "{}^{{{}}}".format)

    def __call__(self, top: Any, bottom: Any) -> Formula | None:
        return None if top is None else self.quotient(top, bottom)

    def quotient(self, top: Any, bottom: Any) -> Formula:
        if not top:
            return Formula(text="0", latex="0")
        top, bottom = self.zero + top, self.zero + bottom
        common = top.gcd(bottom)
        (a, above), (b, below) = self._factors(top / common), self._factors(bottom / common)
        # A minus sign goes into a difference where there is one: ring - sun reads better than -(sun - ring).
        for factors in (below, above):
            for index, (factor, power) in enumerate(factors):
                if a * b < 0 and power % 2 and min(factor.coeffs()) < 0:
                    a, factors[index] = -a, (-factor, power)
        sign, whole = "-" * (a * b < 0), abs(b) == 1 and not below
        over = "*".join(self.text.product(abs(a), above, whole and not sign))
        under = self.text.product(abs(b), below, False)
        upper = " ".join(self.latex.product(abs(a), above, not (whole and sign)))
        lower = " ".join(self.latex.product(abs(b), below, True))
        if whole:
            return Formula(text=sign + over, latex=sign + upper)
        divisor = f"({'*'.join(under)})" if len(under) > 1 else under[0]
        return Formula(text=f"{sign}{over}/{divisor}", latex=rf"{sign}\frac{{{upper}}}{{{lower}}}")

    def _factors(self, polynomial: Any) -> tuple[int, list[tuple[Any, int]]]:
        if len(polynomial) > MOST_TERMS:
            raise InputError(f"a formula has over {MOST_TERMS:,} terms; ask for those of a train with fewer sets")
        content, factors = polynomial.factor()
        return int(content), sorted(factors, key=lambda factor: (len(factor[0]), [-n for n in factor[0].degrees()]))


def _symbols(letter: str, entries: Sequence[tuple[str, tuple[str, ...], str]]) -> list[Symbol]:
    """From (suffix of the letter, subscripts, meaning). Names that would break or confuse a formula give numbers."""
    plain = all(re.fullmatch(r"\w+", word, re.ASCII) for _, words, _ in entries for word in words)
    if not plain or len({(suffix, "_".join(words)) for suffix, words, _ in entries}) < len(entries):
        entries = [("", (str(number),), entry[2]) for number, entry in enumerate(entries, 1)]
    symbols = []
    for suffix, words, meaning in entries:
        subscript = ",".join(filter(None, (*words, suffix))).replace("_", r"\_")
        symbols.append(Symbol("_".join((letter + suffix, *words)), rf"{letter}_{{\mathrm{{{subscript}}}}}", meaning))
    return symbols


def _in_teeth(mechanism: Mechanism) -> tuple[list[Symbol], Writer, list[Coupling]]:
    gears = [(gear_set.name, gear) for gear_set in mechanism.sets for gear in gear_set.layout.gears]
    symbols = _symbols("Z", [("", (name, gear), f"teeth of {name}.{gear}") for name, gear in gears])
    writer = Writer(symbols)
    variables = iter(writer.ring.gens())
    teeth = {s.name: {gear: next(variables) for gear in s.layout.gears} for s in mechanism.sets}
    return symbols, writer, mesh_couplings(mechanism, teeth)


def _in_basic_ratios(mechanism: Mechanism) -> tuple[list[Symbol], Writer, list[Coupling]]:
    basics = [(s, number, basic) for s in mechanism.sets for number, basic in enumerate(basic_ratios_of(s), 1)]
    symbols = _symbols(
        "K",
        [(str(n) * (len(basic_ratios_of(s)) > 1), (s.name,), f"{basic} of {s.name}") for s, n, basic in basics],
    )
    writer, couplings = Writer(symbols), []
    for (gear_set, _, basic), variable in zip(basics, writer.ring.gens(), strict=True):
        ratio = basic.sign * variable
        arms = (basic.member, writer.zero + 1), (basic.reference, -ratio), (basic.held, ratio - 1)
        couplings.append(Coupling(gear_set, arms))
    return symbols, writer, couplings


def _gear(mechanism: Mechanism, couplings: list[Coupling], engaged: dict[str, Tie], write: Writer) -> GearFormulas:
    ties = list(engaged.values())
    equations = [[(gear_set.turns_with(member), arm) for member, arm in arms] for gear_set, arms in couplings]
    solution, columns = solve_speeds(mechanism, equations, ties, write.zero)
    speeds = {body: numerator_of(solution, column) for body, column in columns.items()}
    if not solution.consistent or not speeds[mechanism.output]:
        raise InputError("a gear works only with these very teeth, so it has no general formula; leave formulas out")
    planet_speeds: dict[str, dict[str, Formula | None]] = {}
    for gear_set in mechanism.sets:
        for planet in (steps[0] for steps in gear_set.layout.kind.planets if gear_set.turns_with(steps[0]) in speeds):
            own, carrier = speeds[gear_set.turns_with(planet)], speeds[gear_set.turns_with(CARRIER)]
            relative = None if own is None or carrier is None else own - carrier
            planet_speeds.setdefault(gear_set.name, {})[planet] = write(relative, solution.denominator)
    balance = Balance(couplings, ties, mechanism.input, mechanism.output, write.zero)
    return GearFormulas(
        ratio=write.quotient(solution.denominator, speeds[mechanism.output]),
        speeds={shaft: write(speeds[shaft], solution.denominator) for shaft in mechanism.shafts},
        planet_speeds=planet_speeds,
        torques={
            s.name: {member: write(balance.member(s, member), balance.denominator) for member in s.layout.members}
            for s in mechanism.sets
        },
        element_torques={
            name: write(torque, balance.denominator) for name, torque in zip(engaged, balance.elements, strict=True)
        },
    )


def formulas(train: Train | Source, variables: str = "basic") -> Formulas:
    """Closed formulas for every ratio, speed and lossless torque of a train, which needs no teeth.

    Parameters
    ----------
    train
        A `Train` with a shift table, a catalogue name, a file or its data.
    variables
        "basic" for the sets' basic ratios, or "teeth" for tooth counts, which also gives the planets' speeds.

    Returns
    -------
    Formulas
        Each formula has `text`, `latex` and `sympy()`.
    """
    if variables not in VARIABLES:
        raise unknown("kind of formulas", variables, VARIABLES)
    loaded = load_train(train)
    mechanism = loaded._mechanism
    symbols, writer, couplings = (_in_teeth if variables == "teeth" else _in_basic_ratios)(mechanism)
    return Formulas(
        symbols={symbol.text: symbol.meaning for symbol in symbols},
        gears={gear: _gear(mechanism, couplings, engaged, writer) for gear, engaged in shift_table(loaded).items()},
    )
