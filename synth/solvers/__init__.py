"""The formulation of a problem, the judge, and the solvers behind one protocol."""

SOLVERS = ("search", "cpsat", "minlp", "ga")
EXACT_SOLVERS = SOLVERS[:3]
