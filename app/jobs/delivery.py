"""Handing one message to one service, by Apprise, at a length that the service takes."""

_CHAT_CHARACTERS, _BRIEF_CHARACTERS = 1900, 500
"""A webhook does not say what it leads to, and the strictest common chat takes 2,000."""
_TITLE_CHARACTERS = 120


def deliver(url: str, title: str, body: str, link: str | None) -> bool:
    """A long one that is refused is offered again in brief."""
    import apprise

    sender = apprise.Apprise(url)
    most = sender[0].body_maxlen
    if not url.startswith("mailto") and sender[0].notify_format != apprise.NotifyFormat.HTML:
        most = min(most, _CHAT_CHARACTERS)
    title = f"[Stationwatch] {' '.join(title.split())}"[:_TITLE_CHARACTERS]
    # Some services count the title within the body.
    forms = (
        shorten(body, link, size - len(title) - 4) for size in (most, min(most, _BRIEF_CHARACTERS))
    )
    return any(
        sender.notify(form, title, body_format=apprise.NotifyFormat.TEXT)
        for form in dict.fromkeys(forms)
    )


def shorten(body: str, link: str | None, most: int) -> str:
    """By whole lines from the end, as far as they go, and saying so."""
    if len(whole := "\n".join(filter(None, (body, link)))) <= most:
        return whole
    lines = body.splitlines()

    def ending(left: int) -> str:
        more = f"{left} more line{'s' * (left > 1)}" if left else "The rest"
        return f"\n… {more} on the dashboard" + (f": {link}" if link else ".")

    room = max(most - len(ending(len(lines))), 1)
    kept = body[: room + 1].rpartition("\n")[0] or lines[0][:room]
    return kept + ending(len(lines) - len(kept.splitlines()))
