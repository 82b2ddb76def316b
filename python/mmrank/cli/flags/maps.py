"""The flags that take the place from gpsd, and serve bearings to the programs that map them."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ... import checks
from ...hardware import gpsd
from ...hardware.notices import Kind, Notice
from ..output.guards import note, warn
from ..output.kraken_app import KrakenApp
from ..output.map_pages import Station
from .values import address, number

_LONGEST_NAME = 64


def add_maps(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("maps")
    group.add_argument(
        "--gpsd",
        nargs="?",
        const=str(gpsd.PORT),
        metavar="[HOST:]PORT",
        help=f"take the place and the heading from gpsd, usually on port {gpsd.PORT}. Point the "
        "array's +x forward. --heading then holds only until the vehicle moves",
    )
    group.add_argument(
        "--kraken-app",
        metavar="[HOST:]PORT",
        help="serve the bearings to the KrakenSDR's phone app, the TAK bridges and DF-Aggregator, "
        "usually on port 8081. Only this machine can connect, "
        "unless you give a host such as 0.0.0.0",
    )
    group.add_argument(
        "--station", default="gr-mmrank", metavar="NAME", help="on the map (default: gr-mmrank)"
    )
    for flag, towards in (("--latitude", "north"), ("--longitude", "east")):
        group.add_argument(
            flag,
            type=number,
            default=0,
            metavar="DEGREES",
            help=f"{towards}, without --gpsd (default: 0)",
        )


@contextmanager
def open_gpsd(arguments: Namespace) -> Iterator[gpsd.Gpsd | None]:
    """Follows gpsd while the context lasts, if the flags ask for it."""
    if arguments.gpsd is None:
        yield None
        return

    def tell(notice: Notice) -> None:
        (warn if notice.kind is Kind.WARNING else note)(notice.text)

    client = gpsd.Gpsd(address("--gpsd", arguments.gpsd, gpsd.PORT), tell, arguments.heading)
    client.open()
    with closing(client):
        yield client


@contextmanager
def open_kraken_app(arguments: Namespace, has_positions: bool) -> Iterator[KrakenApp | None]:
    """Serves while the context lasts, if the flags ask for it. Raises ValueError for a bad flag."""
    if arguments.kraken_app is None:
        yield None
        return
    if not has_positions:
        raise ValueError(
            "--kraken-app serves bearings, so it needs --linear, --circular or --positions"
        )
    station = Station(
        _name(arguments.station),
        checks.number("--latitude", arguments.latitude, -90, 90),
        checks.number("--longitude", arguments.longitude, -180, 180),
        checks.number("--heading", arguments.heading or 0) % 360,
    )
    with closing(KrakenApp(*address("--kraken-app", arguments.kraken_app, 8081), station)) as app:
        print(f"gr-mmrank: serving bearings at {app.url}", file=sys.stderr, flush=True)
        yield app


def _name(name: str) -> str:
    """The app cuts its page at commas and line ends, and takes it for HTML."""
    if not (name.strip() and len(name) <= _LONGEST_NAME and name.isprintable()) or {*name} & {
        *",<>"
    }:
        raise ValueError(
            f"--station must be 1 to {_LONGEST_NAME} printable characters on one line, "
            f"with no comma, < or >, not {name!r}"
        )
    return name
