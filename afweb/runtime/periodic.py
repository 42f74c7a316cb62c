"""Tasks that a web process repeats for as long as it runs. `afweb/scheduler.py` lists them."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from django.db import Error as DatabaseError

from afweb.runtime.shutdown import StoppingError

logger = logging.getLogger(__name__)


async def repeat(task: Callable[[], Awaitable[object]], every_s: float) -> None:
    while True:
        try:
            await task()
        except StoppingError:
            return
        except DatabaseError as error:
            logger.warning("The sweep is waiting for the database (%s)", type(error).__name__)
        except Exception:
            logger.exception("The sweep failed, and will run again")
        await asyncio.sleep(every_s)
