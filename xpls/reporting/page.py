"""A report's sections, put together as one page."""

from datetime import UTC, datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from xpls.core.messages import recording
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.model.apply import Gaps
from xpls.model.kind import Model
from xpls.model.unpack import with_summaries
from xpls.reporting import origin
from xpls.reporting.class_merit import class_merit
from xpls.reporting.evidence import Diagnosed, Tested, has_responses, own_samples, tested
from xpls.reporting.merit import prediction_merit
from xpls.reporting.outliers import outliers
from xpls.reporting.parts import Chapter, Merit, some
from xpls.reporting.pictures import plots
from xpls.reporting.procedure import method
from xpls.reporting.tried import choice

# The template holds this line, by which an earlier report is known.
MARK = b'<meta name="generator" content="xpls report">'
TEMPLATES = Environment(
    loader=PackageLoader("xpls.reporting", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def page(model: Model, new: "NewData | None", y: ResponseLike, missing: Gaps) -> str:
    """The report of a model and of any test set, as HTML."""
    with recording(held_back=True) as of_test:
        model = with_summaries(model, per_sample=True)
        test = None if new is None else tested(model, new, y, missing)
    with recording(held_back=True) as of_model:
        diagnosed = own_samples(model)
        if test is not None and test.diagnosis:
            diagnosed.append(Diagnosed("test", model, test.diagnosis))
        merits = [class_merit(model, test)] if model.can("classify") else []
        merits += [prediction_merit(model, test)] if has_responses(model) else []
        sections = [
            origin.data(model, test),
            method(model),
            *([_merit(model, test, merits)] if merits else []),
            plots(model, diagnosed, test),
            *([outliers(diagnosed)] if diagnosed else []),
            choice(model),
            origin.versions(model),
        ]
    # A warning that several sources give is listed under the first.
    sources = {"test": of_test, "model": of_model, "fit": model.recipe.warnings}
    source_of = {text: source for source, texts in sources.items() for text in texts}
    return TEMPLATES.get_template("page.html").render(
        title=_title(model),
        written=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        headlines=[line for merit in merits for line in merit.headlines],
        warnings=[(source, text) for text, source in source_of.items()],
        sections=sections,
    )


def is_own_page(content: bytes) -> bool:
    """Whether these are the bytes of a report."""
    return MARK in content[:1000]


def _title(model: Model) -> str:
    recipe, kind = model.recipe, model.kind.title.partition(" ")[2]
    about = [recipe.classes.name] if recipe.classes else recipe.responses.labels
    title = f"{kind[0].upper()}{kind[1:]} model"
    if len(about) > 5:
        return f"{title} of {len(about):,} responses"
    return f"{title} of {some(about, len(about))}" if about else title


def _merit(model: Model, test: Tested | None, merits: list[Merit]) -> Chapter:
    remarks = []
    if model.recipe.corrections:
        remarks.append(
            "Calibration and cross-validation show the model as it was fitted. Only a test set "
            "shows it with its corrections."
        )
    if model.can("regress") and "used" in model and "fitted" not in model:
        remarks.append(
            "A model of this kind keeps no error of calibration, which would flatter it. "
            "Cross-validation stands in for it."
        )
    if test is None:
        remarks.append("No test set was given.")
    return Chapter("Figures of merit", (), remarks, [t for merit in merits for t in merit.tables])
