from django import template

from afweb.recordings.conclusion import conclusion_of

register = template.Library()
register.filter("conclusion", conclusion_of)
