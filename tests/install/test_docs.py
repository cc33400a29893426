"""Run as a module, this writes the table of kinds into the manual."""

import re
import tomllib
from pathlib import Path

from app.findings.kinds import KINDS
from app.settings import Settings

ROOT = Path(__file__).parents[2]


def test_the_settings_page_shows_every_setting_with_its_default():
    text = (ROOT / "docs/settings.md").read_text()
    shown = re.search(r"```toml(.*?)```", text, re.DOTALL)[1]
    assert Settings(**tomllib.loads(shown)) == Settings()
    with_examples = tomllib.loads(re.sub(r"(?m)^# ", "", shown))
    for name, value in Settings(**with_examples).model_dump().items():
        assert not isinstance(value, dict) or value.keys() == with_examples[name].keys()
    assert with_examples.keys() == Settings.model_fields.keys()


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"]\(([\w/.-]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]


def with_the_table_of_kinds(text):
    lines = ["| Kind | Raised by | Limits |", "|---|---|---|"]
    for kind in KINDS.values():
        limits = ", ".join(f"`{limit.name}` ({limit.default:,g})" for limit in kind.limits)
        lines.append(f"| `{kind.name}` | {kind.raised_by} | {limits} |")
    table = "\n".join(["<!-- kinds -->", "", *lines, "", "<!-- /kinds -->"])
    return re.sub(r"(?s)<!-- kinds -->.*<!-- /kinds -->", lambda _: table, text)


def test_the_table_of_kinds_follows_from_their_files():
    text = (ROOT / "docs/findings.md").read_text()
    assert "`dead`" in text
    assert text == with_the_table_of_kinds(text), "write it with: python -m tests.install.test_docs"


if __name__ == "__main__":
    page = ROOT / "docs/findings.md"
    page.write_text(with_the_table_of_kinds(page.read_text()))
