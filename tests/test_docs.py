"""What holds for the docs as a whole. Each part's own `test_docs.py` runs its examples."""

import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from scripts import write_reference

ROOT = Path(__file__).parents[1]
GUIDES = ROOT / "docs" / "guides"
REFERENCE = ROOT / "docs" / "reference"
DOCS = sorted((ROOT / "docs").rglob("*.md"))
README = ROOT / "README.md"
MOST_WORDS_IN_GUIDES = 8_000


def names_in(page):
    return set(re.findall(r"`(\w+)`", page.read_text(encoding="utf-8")))


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links_of(page):
    """Each relative link and image, as the file that it names and its anchor."""
    for target in re.findall(r'(?:\]\(|src=")([^)"]+)', prose_of(page)):
        if not target.startswith("https://"):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [README, ROOT / "CHANGELOG.md", *DOCS], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in links_of(page):
        assert file.is_file()
        assert not anchor or anchor in anchors_of(file), file.name


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in DOCS} <= {file for file, _ in links_of(README)}


def test_the_guides_are_short():
    words = sum(len(guide.read_text(encoding="utf-8").split()) for guide in GUIDES.glob("*.md"))
    assert 0 < words < MOST_WORDS_IN_GUIDES


@pytest.mark.parametrize("name", write_reference.PAGES)
def test_a_generated_page_is_up_to_date(name):
    assert (REFERENCE / name).read_text(encoding="utf-8") == write_reference.PAGES[name](), "Run `make docs`."


def test_every_flag_has_a_meaning():
    for command in write_reference.commands().values():
        for flag, _, meaning in write_reference.flag_rows(command).values():
            assert meaning, f"{flag} of {command.name}"


def test_every_command_has_its_answer_in_the_reference():
    answered = {name for line in write_reference.ANSWERS for name in re.findall(r"`([a-z ]+?)(?: [-A-Z]|`)", line)}
    assert answered == set(write_reference.commands())


def test_every_key_has_a_meaning():
    models = [kind for kind in write_reference.answer_types() if issubclass(kind, BaseModel)]
    unexplained = [
        f"{model.__name__}.{key.name}" for model in models for key in write_reference.keys_of(model) if not key.meaning
    ]
    assert not unexplained
