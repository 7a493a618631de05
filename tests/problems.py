"""Problems from the source papers, with the figures that they should give."""

LEPELLETIER_TARGETS = {"1": 4.135, "2": 2.363, "3": 1.508, "4": 1.1401, "5": 0.86019, "6": 0.6746, "R": -3.1267}
LEPELLETIER_OPTIMUM = 1.8952761594663688e-07
LOOSE = {"assembly": False, "clearance": False}


def lepelletier(geometry=None, **rules):
    """The problem of Esmail, Abd-Ali and Al-Ebadi 2015, with the targets of its appendix."""
    return {
        "train": "lepelletier",
        "objective": "squared-absolute",
        "targets": LEPELLETIER_TARGETS,
        "teeth": {"all": [15, 85]},
        "rules": {"min_step": 1.275, "max_step_change": 0.25, "min_ratio": 0.5, "reverse_between": ["1", "2"]} | rules,
        "geometry": geometry or {},
    }


def simpson(first=2.48, second=1.48, reverse=-2.07, **more):
    targets = {"1": first, "2": second, "3": 1, "R": reverse}
    return {"train": "simpson", "targets": targets, "teeth": {"all": [15, 100]}} | more


def series(kind, stages):
    """Reducers in a row, each with its sun driven and its ring held."""
    shafts = ["in", *(f"mid{number}" for number in range(1, stages)), "out"]
    driven = "second_ring" if kind == "wolfrom" else "carrier"
    sets = {f"s{i}": {"kind": kind, "sun": shafts[i], "ring": "housing", driven: shafts[i + 1]} for i in range(stages)}
    return {"input": "in", "output": "out", "sets": sets}


# Eight stages and one target: far too many near misses for any solver to finish.
ENDLESS = {"train": series("simple", 8), "targets": {"1": "100037.123456789"}}
