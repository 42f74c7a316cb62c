"""The ties between apps that import-linter cannot see: templates, and relations followed backwards."""

import ast
import re
import tomllib
from pathlib import Path

import pytest
from django.apps import apps
from django.conf import settings
from django.template.loader import get_template
from django.utils.module_loading import import_string

from afweb.web import panels

ROOT = Path(__file__).resolve().parent.parent
TEMPLATES = ROOT / "templates"
CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
[LAYERS] = [each["layers"] for each in CONTRACTS if each.get("containers") == ["afweb"]]
HEIGHTS = {name: height for height, layer in enumerate(LAYERS[::-1]) for name in layer.split(" | ")}
HEIGHTS["devices"] = HEIGHTS["uploads"]
# Folders of templates that are not named after their app.
OWNERS = {".": "web", "forms": "web", "allauth": "web", "account": "accounts", "mfa": "accounts"}


def owner_of(template):
    folder = template.split("/")[0] if "/" in template else "."
    return "accounts" if template == "welcome.html" else OWNERS.get(folder, folder)


def may_use(app, other):
    return other == app or HEIGHTS[other] < HEIGHTS[app]


def templates():
    paths = (path for path in TEMPLATES.rglob("*") if path.is_file())
    return {path.relative_to(TEMPLATES).as_posix(): path.read_text() for path in paths}


def test_no_template_uses_a_higher_apps_template_or_tags():
    libraries = {path.stem: path.parts[-3] for path in ROOT.glob("afweb/*/templatetags/*.py")}
    uses = []
    for name, text in templates().items():
        uses += [(name, owner_of(used)) for used in re.findall(r'{% (?:include|extends) "([^"]+)"', text)]
        loaded = " ".join(re.findall(r"{% load (.*?) %}", text)).split()
        uses += [(name, libraries[library]) for library in loaded if library in libraries]
    assert ("review/inbox.html", "recordings") in uses
    assert [(name, app) for name, app in uses if not may_use(owner_of(name), app)] == []


def test_every_place_has_a_panel_and_every_panel_a_place():
    places = {place for text in templates().values() for place in re.findall(r'{% panel "(\w+)"', text)}
    assert places == set(panels.TEMPLATES)
    assert all(get_template(name) for names in panels.TEMPLATES.values() for name in names)


@pytest.mark.parametrize("app", ["accounts", "recordings", "uploads", "devices", "review", "reports", "api"])
def test_no_app_reads_a_higher_apps_table_through_a_relation(app):
    config = apps.get_app_config(app)
    upward = {
        relation.get_accessor_name()
        for lower in apps.get_models()
        for relation in lower._meta.related_objects
        if (higher := relation.related_model._meta.app_label) in HEIGHTS and not may_use(app, higher)
    }
    used = set()
    for path in Path(config.path).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())) if "migrations" not in path.parts else ():
            if isinstance(node, ast.Attribute):
                used.add(node.attr)
            elif isinstance(node, ast.Call):
                texts = [each.value for each in node.args if isinstance(each, ast.Constant)]
                lookups = [*texts, *(each.arg for each in node.keywords)]
                if getattr(node.func, "id", "") not in ("redirect", "reverse"):
                    used.update(part for lookup in lookups for part in str(lookup).split("__"))
    for name, text in templates().items():
        if owner_of(name) == app:
            used.update(re.findall(r"\b(?:recording|user|patient)\.(\w+)", text))
    assert used & upward == set()


def test_every_job_exists_and_the_released_ones_keep_their_names():
    assert {"analyse", "follow"} <= set(settings.JOBS)
    assert all(callable(import_string(path)) for path in settings.JOBS.values())
