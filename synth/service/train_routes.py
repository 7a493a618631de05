"""Routes that answer at once: the catalogue, analysis, drawings, reports and sequences."""

from fastapi import Response

from synth.errors import InputError
from synth.service import answers
from synth.service.replies import ParsedFile, Refusal, TrainInfo
from synth.service.requests import AnalysisRequest, FileRequest, RatiosRequest, SequencesRequest
from synth.service.routing import IMAGES, Format, Picture, Running, Unparsed, json_reply, media, new_router
from synth.spec.analysis import Analysis
from synth.spec.catalogue import catalogue_name
from synth.spec.sequences import Sequences, SpeedRatios

router = new_router("trains")


@router.get("/trains", response_model=dict[str, TrainInfo])
async def list_trains(service: Running) -> Response:
    """The catalogue, by name."""
    return json_reply(await service.views.run(answers.trains))


@router.get("/trains/{name}", response_model=TrainInfo)
async def get_train(service: Running, name: str) -> Response:
    """One train of the catalogue."""
    try:
        known = catalogue_name(name[:100])
    except InputError as error:
        raise Refusal(404, error.message, "name") from None
    return json_reply(await service.views.run(answers.train, known))


@router.post("/parse", response_model=ParsedFile)
async def parse_file(service: Running, request: Unparsed[FileRequest]) -> Response:
    """Checks the text of a train file or a problem file, and gives it back as data."""
    return json_reply(await service.views.run(answers.parsed_file, request))


@router.post("/analysis", response_model=Analysis)
async def analyze(service: Running, request: Unparsed[AnalysisRequest]) -> Response:
    """Speeds, torques, power flow and efficiency of a design."""
    return json_reply(await service.views.run(answers.analysis, request))


@router.post("/drawings/{picture}", **media(*IMAGES.values()))
async def draw(
    service: Running,
    picture: Picture,
    request: Unparsed[AnalysisRequest],
    gear: str | None = None,
    format: Format = "svg",
) -> Response:
    """One picture of a design. `gear` is for `power`; `layout` needs no teeth."""
    return Response(await service.views.run(answers.drawing, request, picture, gear, format), media_type=IMAGES[format])


@router.post("/report", **media("text/html"))
async def report(service: Running, request: Unparsed[AnalysisRequest]) -> Response:
    """The self-contained report of a design."""
    return Response(await service.derivations.run(answers.report, request), media_type="text/html")


@router.post("/sequences", response_model=Sequences)
async def list_sequences(service: Running, request: Unparsed[SequencesRequest]) -> Response:
    """The clutching sequences of a train."""
    return json_reply(await service.derivations.run(answers.sequences, request))


@router.post("/ratios", response_model=SpeedRatios)
async def speed_ratios(service: Running, request: Unparsed[RatiosRequest]) -> Response:
    """A train's speed ratios as formulas, with their classes and families."""
    return json_reply(await service.derivations.run(answers.ratios, request))
