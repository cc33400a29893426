import re
import tomllib
from pathlib import Path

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
        for path, anchor in re.findall(r"]\(([\w/.]*)#?([\w-]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]
