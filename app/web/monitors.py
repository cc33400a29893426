"""The monitors, and the form that tries one before it is saved."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import ValidationError

from app.api.services import App, Db
from app.findings.kinds.monitor import KIND
from app.findings.monitoring import rule_in_words
from app.jobs.monitors import Trial, try_monitor
from app.model.accounts import at_least
from app.model.findings import FullFinding
from app.model.monitors import LOOKS_BACK_DAYS, MEASURES, OF_HEALTH, NewMonitor
from app.store.monitors import count_active, get_monitor, list_monitors
from app.web.figures.findings import evidence_figure, panel_figure
from app.web.figures.parts import Figure
from app.web.rendering import render
from core.errors import BadInput

router = APIRouter()
_PLOTTED, _LISTED = 2, 100
_BLANK = {
    **{name: field.default for name, field in NewMonitor.model_fields.items()},
    **{"name": "", "measure": "num_gaps", "comparison": "above", "limit": ""},
}


@router.get("/monitors")
def monitors_page(
    request: Request, app: App, db: Db, id: Annotated[int | None, Query(ge=1, lt=2**63)] = None
) -> Response:
    """With a rule in its address it shows the preview, and only then offers to save."""
    given = {name: text for name, text in request.query_params.items() if name in _BLANK}
    fields: dict[str, Any] = _BLANK | (dict(get_monitor(db, id)) if id else {})
    fields |= {"select": ", ".join(fields["select"])} | given
    rule, trial, problem = None, None, ""
    if given and at_least(request.state.caller.role, "analyst"):
        try:
            rule = NewMonitor(**{name: fields[name] for name in _BLANK})
            trial = try_monitor(app.context(), rule, _PLOTTED)
        except ValidationError as error:
            problem = "; ".join(
                ": ".join([*map(str, each["loc"][:1]), each["msg"].removeprefix("Value error, ")])
                for each in error.errors()
            )
        except BadInput as error:
            problem = str(error)
    return render(
        request,
        "monitors.html",
        monitors=list_monitors(db),
        active=count_active(db, KIND.name),
        kind=KIND.name,
        in_words=rule_in_words,
        measures=MEASURES,
        of_health=OF_HEALTH,
        days=LOOKS_BACK_DAYS,
        id=id,
        fields=fields,
        problem=problem,
        rule=rule,
        preview=trial and trial.preview,
        listed=_LISTED,
        figures=_figures(trial) if trial else [],
    )


def _figures(trial: Trial) -> list[tuple[str, Figure]]:
    figures = []
    for found, evidence in zip(trial.preview.findings, trial.plots, strict=False):
        finding = FullFinding(**dict(found), id=None, state="open", evidence=evidence, notes=[])
        drawn = [(panel.title, panel_figure(panel, found.simulated)) for panel in evidence.panels]
        if course := evidence_figure(finding):
            drawn.append((evidence.title, course))
        figures += [(f"{found.station}: {title}", figure) for title, figure in drawn]
    return figures
