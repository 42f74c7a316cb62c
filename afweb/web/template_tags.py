"""Tags and filters that every template can use."""

from datetime import datetime, timedelta

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils import dateformat, timezone
from django.utils.html import format_html, format_html_join

from afweb.text import wording
from afweb.web import panels, plotly_bundle

register = template.Library()
register.simple_tag(panels.panel, takes_context=True)
register.filter(wording.clock)
register.filter(wording.duration)


@register.simple_tag
def icon(name: str) -> str:
    return format_html(
        '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', static("icons.svg"), name
    )


@register.simple_tag(takes_context=True)
def nav_link(context: template.RequestContext, url_name: str, icon_name: str, label: str) -> str:
    url = reverse(url_name)
    path = context.request.path
    current = path == url or (url != "/" and path.startswith(url))
    return format_html(
        '<a href="{}" aria-current="{}">{}<span>{}</span></a>',
        url,
        "page" if current else "false",
        icon(icon_name),
        label,
    )


@register.simple_tag
def plotly_script(on_demand: object = False) -> str:
    """`on_demand` is for a page with something more urgent to draw: static/js/plot.js then loads it."""
    return format_html(
        '{}<script id="plotly" async {}="{}"></script>',
        format_html_join("", '<meta id="{}" class="no-inline-styles">', zip(plotly_bundle.style_ids())),
        "data-src" if on_demand else "src",
        reverse("plotly", args=[plotly_bundle.VERSION]),
    )


@register.filter
def when(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return format_html(
        '<time datetime="{}" title="{}">{}</time>',
        local.isoformat(timespec="seconds"),
        timezone.get_current_timezone_name(),
        dateformat.format(local, "j M Y, H:i"),
    )


@register.filter
def after(moment: datetime, seconds: float) -> datetime:
    return moment + timedelta(seconds=seconds)
