"""Lists: paged and bounded, as JSON or CSV."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, Literal, TypeVar
from urllib.parse import quote

from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel

from app.model.bounds import PAGE_ITEMS
from app.model.rows import Row
from app.model.spreadsheet import to_csv
from app.store.queries import Slice

Item = TypeVar("Item", bound=Row)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None
    """The address of the next page, or null on the last."""


@dataclass
class Pager:
    request: Request
    limit: Annotated[int, Query(ge=1, le=PAGE_ITEMS)] = 1000
    offset: Annotated[int, Query(ge=0, le=10**12)] = 0
    format: Literal["json", "csv"] = "json"

    @property
    def part(self) -> Slice:
        """One more than the page, which shows whether another follows."""
        return Slice(self.limit + 1, self.offset)

    def cut(self, kind: type[Item], everything: Sequence[Item]) -> Response:
        return self.answer(kind, everything[self.offset : self.offset + self.limit + 1])

    def answer(self, kind: type[Item], rows: Sequence[Item], more: bool | None = None) -> Response:
        """`rows` were fetched with `part`."""
        following = None
        if len(rows) > self.limit if more is None else more:
            url = self.request.url.include_query_params(offset=self.offset + self.limit)
            base = (
                self.request.app.state.services.settings.base_url or f"{url.scheme}://{url.netloc}"
            )
            following = f"{base}{quote(self.request.scope['path'])}?{url.query}"
        headers = {"Link": f'<{following}>; rel="next"'} if following else {}
        items = list(rows[: self.limit])
        if self.format == "csv":
            name = self.request.url.path.rpartition("/v1/")[2].replace("/", "-")
            headers |= attachment(f"{name}.csv")
            return Response(to_csv(kind, items), media_type="text/csv", headers=headers)
        page = Page[kind].model_construct(items=items, next=following)  # type: ignore[valid-type]
        return Response(page.model_dump_json(), media_type="application/json", headers=headers)


Paging = Annotated[Pager, Depends()]


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
