"""What other people's programs rely on, as one fact a line. An addition never changes an existing line."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
from enum import Enum
from uuid import uuid4

import numpy as np
from django.core.management import get_commands, load_command_class
from django.urls import get_resolver
from websockets.asyncio.client import connect

import detection
from afweb import asgi, cli
from afweb.api.routes import api
from detection import findings
from detection.simulation import simulate
from devices.simulator import SimulatedSensor
from tests.support.routes import routes_in
from tests.support.servers import ROOT
from tests.support.sockets import ask, device_socket, opened, start

# These names belong to the model, and may change with it.
MODELS_OWN = re.compile(r"features\.|classifiers\.(?!random_forest|neural_network)")
INTERNAL = {"timeline"}


def python():
    for name in detection.__all__:
        thing, name = getattr(detection, name), f"detection.{name}"
        yield name
        if inspect.isclass(thing):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        if dataclasses.is_dataclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)]
            members = {*fields, *vars(thing)} - INTERNAL
            yield from (f"{name}.{each}" for each in members if not each.startswith("_"))
        # Programs are given an `Analysis`, and never make one.
        if inspect.isfunction(thing) or thing is detection.Ecg:
            yield from _signature(name, inspect.signature(thing).parameters.values())
    for kind in vars(findings).values():
        if inspect.isclass(kind) and issubclass(kind, Enum):
            yield from (f"{kind.__name__} can be {member.value}" for member in kind)


def _signature(name, parameters):
    yield f"{name}() requires: {' '.join(each.name for each in parameters if each.default is each.empty)}"
    for place, each in enumerate(parameters, 1):
        default = "" if each.default is each.empty else f"={each.default}"
        if each.kind is not each.POSITIONAL_ONLY:
            yield f"{name}({each.name}{default})"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"{name}() argument {place} is {each.name}"


def commands():
    yield from _parser("afweb", cli._parser(list(cli.COMMANDS)))
    for name in (name for name, app in get_commands().items() if app == "afweb"):
        yield f"manage.py {name}"
    load_command_class("afweb", "readSensorEcg").add_arguments(sensor := argparse.ArgumentParser())
    yield from _parser("manage.py readSensorEcg", sensor)


def _parser(name, parser):
    def called(action):
        return action.option_strings[-1] if action.option_strings else action.metavar or action.dest

    required = " ".join(called(each) for each in parser._actions if each.required and each.nargs != "*")
    yield f"{name} requires: {required or 'nothing'}"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from _parser(f"{name} {word}", command)
        elif not isinstance(action, argparse._HelpAction):
            takes = {None: "a value", 0: "no value"}.get(action.nargs, f"{action.nargs} values")
            yield from (f"{name} {flag} takes {takes}" for flag in action.option_strings or [called(action)])
            yield from (f"{name} {called(action)} can be {choice}" for choice in action.choices or [])
            # How many jobs to run depends on the machine, and how long to train on the model.
            is_fixed = isinstance(action.default, str | int | float) and action.dest != "jobs"
            is_fixed &= not name.startswith(("afweb train", "afweb evaluate"))
            if is_fixed and action.default not in (argparse.SUPPRESS, "") and action.nargs != 0:
                yield f"{name} {called(action)} is {action.default} by default"


def settings():
    for package in ("afweb", "detection", "devices"):
        for path in (ROOT / package).rglob("*.py"):
            yield from re.findall(r'"(AFWEB_[A-Z_]+)"', path.read_text())


def routes():
    yield from (f"http /{route}" for route, _ in routes_in(get_resolver().url_patterns))
    yield from (f"websocket /{route}" for route, _ in routes_in(asgi.socket_routes) if route)


def rest_api():
    document = json.loads(json.dumps(api.get_openapi_schema()))

    def described(name, schema):
        if reference := schema.get("$ref"):
            yield from described(name, document["components"]["schemas"][reference.split("/")[-1]])
            return
        if options := schema.get("anyOf") or schema.get("allOf"):
            yield f"{name} is {' or '.join(option.get('type', 'object') for option in options)}"
            yield from (line for each in options if "type" not in each for line in described(name, each))
        elif schema.get("type") not in (None, "object"):
            yield f"{name} is {schema['type']}"
        yield from (f"{name} can be {value}" for value in schema.get("enum", []))
        if schema.get("default") not in (None, ""):
            yield f"{name} is {schema['default']} by default"
        for field, inner in schema.get("properties", {}).items():
            yield from described(f"{name}.{field}", inner)
        if "items" in schema:
            yield from described(f"{name}[]", schema["items"])

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            name = f"{method.upper()} {path}"
            required = [each["name"] for each in operation["parameters"] if each["required"]]
            for each in operation["parameters"]:
                yield from described(f"{name} ?{each['name']}", each["schema"])
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                required += body["schema"].get("required", [])
                yield from described(f"{name} {kind} ", body["schema"])
            yield f"{name} requires: {' '.join(required) or 'nothing'}"
            for status, response in operation["responses"].items():
                for kind, body in response.get("content", {}).items():
                    yield f"{name} {status} is {kind}"
                    yield from described(f"{name} {status} ", body["schema"])


def analyze_json(folder):
    for kind, duration_s in (("strip", 30), ("long", 130), ("bad", 1)):
        np.savetxt(
            path := folder / "ecg.csv", simulate("af", seed=1, duration_s=130).samples_mv[: duration_s * 300]
        )
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            status = cli.main(["analyze", str(path), "--json", "--rate", "300", "--unit", "mV"])
        yield f"{kind} exits with {status}"
        yield from _shape(f"{kind} ", json.loads(printed.getvalue()))


async def wire(token):
    """A whole conversation each way. What a sensor sends is written out here, so it must stay accepted."""
    values = [None, *np.rint(simulate("af", seed=1).samples_mv * 1000).tolist()]
    async with opened(device_socket(token)) as socket:
        replies = [await start(socket, uuid4(), unit=unit) for unit in ("mV", "V", "counts")]
        replies += [
            await start(socket, uuid4(), started_at="2026-01-31T09:30:00Z", lead="I", simulated=True),
            await ask(socket, type="samples", at=0, values=values),
            await ask(socket, type="stop"),
            await ask(socket, type="unheard of"),
        ]
    lines = [f"push replies: {' '.join(reply['type'] for reply in replies)}"]
    lines += [line for reply in replies for line in _shape(f"server's {reply['type']} ", reply)]

    sensor = SimulatedSensor(lambda: simulate("af", seed=1), fast=True)
    async with await sensor.listen("127.0.0.1", 0) as server:
        url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        async with connect(url, proxy=None) as socket:
            await socket.send("anything")
            lines += _shape("simple sensor's message ", json.loads(await socket.recv()))
        async with connect(url, proxy=None) as socket:
            await socket.send("stream")
            await socket.send('{"type": "ready", "next": 0}')
            message = {}
            while message.get("type") != "stop":
                message = json.loads(await socket.recv())
                lines += _shape(f"sensor's {message['type']} ", message)
    return lines


def _shape(name, value):
    if MODELS_OWN.search(name):
        return
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}
    if not name.endswith(" "):
        yield f"{name} is {kinds.get(type(value), 'null')}"
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from _shape(f"{name}.{field}", inner)
    elif isinstance(value, list) and value:
        yield from _shape(f"{name}[]", value[0])
