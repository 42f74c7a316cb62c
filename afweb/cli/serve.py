"""`afweb serve`: the site."""

import argparse
import tempfile
from ipaddress import ip_address

from afweb.cli import UsageError, data_folder
from afweb.cli.simulate import port_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")
    parser.add_argument(
        "--demo", action="store_true", help="add demo accounts and a simulated sensor; loopback only"
    )
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    try:
        host = ip_address("127.0.0.1" if args.host == "localhost" else args.host.strip("[]"))
    except ValueError:
        raise UsageError(f"--host must be an IP address, such as 127.0.0.1, not {args.host!r}.") from None
    if args.demo and not host.is_loopback:
        raise UsageError("The demo listens on loopback only. Leave out --demo to serve other machines.")
    data_folder.open_and_migrate(args.data_dir)

    from django.conf import settings
    from django.urls import reverse

    from afweb import demo, scheduler, server
    from afweb.api.models import Token
    from afweb.asgi import application
    from afweb.runtime import process_pool
    from afweb.uploads import staging

    process_pool.strips.grow()
    reverse("home")  # imports every view, which would hold up streams for a second at the first request
    tempfile.tempdir = str(staging.scratch())
    url_host = f"[{host}]" if host.version == 6 else str(host)
    settings.ALLOWED_HOSTS.append(url_host)

    def on_listening(port: int) -> None:
        process_pool.strips.wait_for_first()
        lines = [f"afweb is running at http://{url_host}:{port}/", f"Data folder: {settings.DATA_DIR}"]
        if host.is_unspecified:
            lines.append(
                f"Answers to: {', '.join(settings.ALLOWED_HOSTS)} (add names with AFWEB_ALLOWED_HOSTS)"
            )
        if not settings.SITE_URL:
            settings.SITE_URL = f"http://{url_host}:{port}"
            if settings.EMAIL_BACKEND.endswith("smtp.EmailBackend"):
                lines.append(f"Links in email begin with {settings.SITE_URL} (set AFWEB_SITE_URL)")
        if args.demo:
            lines += server.loop.run_until_complete(demo.start_sensor()) + demo.prepare_accounts()
        scheduler.start(server.loop)
        print("", *lines, "", "Press Ctrl+C to stop.", sep="\n", flush=True)

    server.SiteServer(
        application, str(host), args.port, user_of_token=Token.objects.user_of, on_listening=on_listening
    ).run()
    return 0
