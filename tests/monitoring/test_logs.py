import logging
import sys
import traceback

import pytest
from django.core.mail import EmailMessage

from afweb.runtime.logs import JsonLines, PlainLines
from afweb.runtime.mail import Console

NAME = "quillfeather"


@pytest.mark.parametrize("formatter", [JsonLines(), PlainLines()])
def test_a_fault_shows_where_but_not_what(formatter):
    try:
        raise KeyError(NAME)
    except KeyError as error:
        records = [
            ("afweb.any", "It failed", (), sys.exc_info()),
            ("daphne.server", "Exception inside application: %s", (error,), sys.exc_info()),
            ("daphne.http_protocol", traceback.format_exc(), (), None),
            ("afweb.any", "It failed: %s", (error,), None),
            ("asyncio", f"Exception in callback send('{NAME}')", (), None),
        ]
    lines = [formatter.format(logging.LogRecord(name, 40, "", 1, *rest)) for name, *rest in records]
    assert NAME not in str(lines)
    # tests/support/servers.py looks for this word.
    assert ["Traceback" in line and "test_logs.py" in line for line in lines] == [True] * 3 + [False] * 2
    assert "KeyError" in lines[3]


@pytest.mark.parametrize(
    ("proxy_header", "is_printed"), [(None, True), (("HTTP_X_FORWARDED_PROTO", "https"), False)]
)
def test_a_site_in_service_prints_no_mail_into_its_log(settings, capsys, proxy_header, is_printed):
    settings.SECURE_PROXY_SSL_HEADER = proxy_header
    Console().send_messages([EmailMessage("Reset", "a secret link", to=["a@example.org"])])
    assert ("a secret link" in capsys.readouterr().out) == is_printed
