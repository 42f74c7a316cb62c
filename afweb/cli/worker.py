"""`afweb worker`: a Celery worker for long analyses."""

import argparse
import os

from afweb.cli import UsageError, data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="recordings to analyse at once (default: one for each core)"
    )
    data_folder.add_argument(parser)


def run(args: argparse.Namespace) -> int:
    if args.jobs is not None and args.jobs < 1:
        raise UsageError("--jobs must be 1 or more.")
    if not os.environ.get("AFWEB_REDIS_URL", "").strip():
        raise UsageError("A worker needs AFWEB_REDIS_URL. Without Redis, `afweb serve` does this work.")
    data_folder.open_and_migrate(args.data_dir)

    from django.db import connection

    from afweb.accounts.models import User
    from afweb.runtime import broker, jobs

    if connection.vendor == "sqlite" and not User.objects.exists():
        raise UsageError(
            "This is not the site's database: it is empty. Set AFWEB_DATABASE_URL as the site has it."
        )

    return broker.work(jobs.run, args.jobs or os.cpu_count() or 1)
