"""The rules for metadata, and those that are broken."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.listing import Page, Paging
from app.api.services import Code, Db
from app.model.holdings import RuleSeverity
from app.model.rules import RULES, BrokenRuleRow, RuleRow, known_rules
from app.store.rules import list_broken_rules

router = APIRouter(tags=["Network"])


@router.get("/broken-rules", response_model=Page[BrokenRuleRow])
def broken_rules(
    db: Db,
    pager: Paging,
    id: Code = None,
    rule: Annotated[str, Query(description="Separated by commas. By default, all.")] = "",
    severity: RuleSeverity | None = None,
) -> Response:
    """The rows of `check-metadata`, without those of epochs that a later file supersedes."""
    found = [
        e for e in list_broken_rules(db, id, known_rules(rule)) if severity in (None, e.severity)
    ]
    page = found[pager.offset : pager.offset + pager.limit + 1]
    return pager.answer(BrokenRuleRow, [BrokenRuleRow.of(each) for each in page])


@router.get("/rules", response_model=Page[RuleRow])
def rules(pager: Paging) -> Response:
    """Every rule for metadata, with what it requires."""
    rows = [RuleRow(rule=n, severity=r.severity, requires=r.requires) for n, r in RULES.items()]
    return pager.cut(RuleRow, rows)
