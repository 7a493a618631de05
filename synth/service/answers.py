"""The work behind the routes. It all runs in worker processes, so none of it holds up the server."""

import json
import zlib
from contextlib import suppress
from typing import Any, NamedTuple

import synth
from synth import limits
from synth.errors import InputError, unknown
from synth.runs.compare import plan
from synth.runs.jobs import Options
from synth.runs.sources import Batch
from synth.service import requests
from synth.service.requests import AnalysisRequest, BatchJob, CompareJob, read
from synth.spec.analysis import Analysis
from synth.spec.catalogue import catalogue, catalogue_train
from synth.spec.files import parse_document, to_data, to_toml
from synth.spec.loading import validate
from synth.spec.problem import Problem
from synth.spec.result import Result
from synth.spec.train import Train


class Order(NamedTuple):
    """A job that was checked. Its `document` is all that is needed to run it, after a restart too."""

    kind: str
    name: str | None
    document: bytes


def batch_of(document: dict[str, Any]) -> Batch:
    batch = Batch(document["base"], document["sweep"], files=False)
    if isinstance(rows := document["rows"], str):
        batch.add_table(rows.encode())
    elif rows is not None:
        batch.add([dict(row) for row in rows])
    return batch


def _checked_batch(job: BatchJob) -> dict[str, Any]:
    document: dict[str, Any] = {"base": job.base, "sweep": {}, "rows": None}
    for field in document:
        document[field] = getattr(job, field)
        try:
            count = batch_of(document).count()
        except InputError as error:
            raise (InputError(str(error), field) if field == "rows" else error.under(field)) from None
    if not 0 < count <= limits.JOB_ROWS:
        raise InputError(f"the batch has {count:,} rows; send 1 to {limits.JOB_ROWS:,}", "rows")
    return document


def order(body: bytes, most_seconds: float) -> Order:
    data = requests.body_data(body)
    kind = str(data.get("kind", "solve"))
    if kind not in requests.JOBS:
        raise unknown("kind", kind[:60], requests.JOBS, "kind")
    job = validate(requests.JOBS[kind], data)
    time_limit = job.time_limit or min(most_seconds, 60 if isinstance(job, CompareJob) else most_seconds)
    if time_limit > most_seconds:
        raise InputError(f"is above this service's limit of {most_seconds:g} s; lower it", "time_limit")
    shared: dict[str, Any] = {"time_limit": time_limit, "seed": job.seed, "limit": job.limit, "ga": job.ga}
    document: dict[str, Any]
    if isinstance(job, CompareJob):
        name: str | None = ", ".join(job.problems)
        document = {"problems": {name: to_data(problem) for name, problem in job.problems.items()}}
        document["runs"] = [run.model_dump() for run in plan(job.solvers, job.seeds, **shared)]
    else:
        if isinstance(job, BatchJob):
            name, document = None, _checked_batch(job)
        else:
            name, document = job.problem.name or job.problem.train.name, {"problem": to_data(job.problem)}
        options = validate(Options, shared | {"solver": job.solver, "continuous": job.continuous})
        document["options"] = options.model_dump()
    # A decimal that is stored as text is read back with all its digits.
    return Order(kind, name and name[: limits.NAME_LENGTH], json.dumps(document, default=str).encode())


def _info(train: Train) -> dict[str, Any]:
    ratios = {}
    with suppress(InputError):  # It has no teeth, or no shift table.
        ratios = {name: gear.ratio for name, gear in synth.analyze(train).gears.items()}
    return {"train": to_data(train), "gears": list(train._gears), "ratios": ratios}


def trains() -> str:
    return json.dumps({name: _info(train) for name, train in catalogue().items()})


def train(name: str) -> str:
    return json.dumps(_info(catalogue_train(name)))


def parsed_file(body: bytes) -> str:
    text = read(requests.FileRequest, body).text
    try:
        requests.check_shape(data := parse_document(text.lstrip("\ufeff")))
        if "train" not in data:
            return json.dumps(_info(validate(Train, data)) | {"problem": None})
        problem = validate(Problem, data)
    except InputError as error:
        raise InputError(str(error), "text") from None
    rest = {key: value for key, value in to_data(problem).items() if key != "train"}
    return json.dumps(_info(problem.train) | {"problem": rest})


def _arguments(request: requests.TrainRequest) -> dict[str, Any]:
    """A request's fields have the names of the function's parameters."""
    return {key: value for key, value in request if value is not None}


def _analyse(request: AnalysisRequest) -> Analysis:
    given = _arguments(request)
    try:
        return synth.analyze(given.pop("train"), **given)
    except InputError as error:
        raise (error if error.key.partition(".")[0] in given else error.under("train")) from None


def analysis(body: bytes) -> str:
    return _analyse(read(AnalysisRequest, body)).model_dump_json()


def report(body: bytes) -> str:
    return synth.report(_analyse(read(AnalysisRequest, body)))


def drawing(body: bytes, picture: str, gear: str | None, form: str) -> str | bytes:
    from synth.views.drawings.layout import layout_of

    request = read(AnalysisRequest, body)
    # The layout needs no teeth, so a train can be seen before it is solved.
    made = layout_of(request.train) if picture == "layout" else synth.draw(_analyse(request), picture, gear=gear)
    return made.png() if form == "png" else made.svg()


def sequences(body: bytes) -> str:
    return synth.list_sequences(**_arguments(read(requests.SequencesRequest, body))).model_dump_json()


def ratios(body: bytes) -> str:
    return synth.speed_ratios(**_arguments(read(requests.RatiosRequest, body))).model_dump_json()


def _result(packed: bytes) -> Result:
    return Result.model_validate_json(zlib.decompress(packed))


def result_report(packed: bytes) -> str:
    return synth.report(_result(packed))


def result_drawing(packed: bytes, picture: str, gear: str | None, form: str) -> str | bytes:
    made = synth.draw(_result(packed), picture, gear=gear)
    return made.png() if form == "png" else made.svg()


def problem_file(document: bytes) -> str:
    return to_toml(validate(Problem, json.loads(document)["problem"]))
