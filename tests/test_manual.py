"""The manual's example runs, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from django.utils.text import slugify

from portal.rulebook.amendments import shown
from portal.rulebook.book import all_rules

ROOT = Path(__file__).parents[1]
ISSUE_TOKEN = """
from portal import clock, models
from portal.accounts.tokens import issue_token
trader = models.User.objects.get(username="trader")
print(issue_token(name="Example", scope="write", days=1, by=trader, now=clock.now())[1])
"""


def test_the_api_example_prints_what_the_manual_says(demo):
    client, printed = re.findall(r"```(?:python|text)\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)
    token = demo.succeed("shell", "--no-imports", "--command", ISSUE_TOKEN).strip()
    environment = {**os.environ, "PORTAL": demo.url, "TOKEN": token, "no_proxy": "127.0.0.1"}
    done = subprocess.run([sys.executable, "-c", client], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (printed, "")


def test_the_manual_lists_every_setting_with_its_default():
    listed = re.findall(r"^\| `(.*)` \| (.*) \| (.*) \|$", (ROOT / "docs/rules.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted((key, rule.label, shown(key, rule.default)) for key, rule in all_rules().items())


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in map(slugify, re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)), anchor
