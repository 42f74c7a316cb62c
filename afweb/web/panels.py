"""How a higher app adds to a lower app's page, which may not name it.

The page leaves a place with `{% panel "name" %}`. The higher app registers a template for that place in its
`AppConfig.ready`, and the template sees the page's own context.
"""

from django.template import Context
from django.utils.safestring import SafeString, mark_safe

# In the order of `INSTALLED_APPS`.
TEMPLATES: dict[str, list[str]] = {}


def register(**templates: str) -> None:
    for place, template in templates.items():
        TEMPLATES.setdefault(place, []).append(template)


def panel(context: Context, place: str) -> SafeString:
    """A place that nothing is registered for is an error, since a warning could be missing unnoticed."""
    assert context.template is not None
    load = context.template.engine.get_template
    with context.push():
        return mark_safe("".join(load(template).render(context) for template in TEMPLATES[place]))
