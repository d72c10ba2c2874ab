"""A trace's positions as its files list them: SUMO's floating-car output, GPX, or tables."""

from array import array
from pathlib import Path

import numpy as np

from mecgym.base.arrays import Ints
from mecgym.base.errors import InputError
from mecgym.io import gpx, points, streams, times
from mecgym.io.columns import plain
from mecgym.io.sources import Reading
from mecgym.io.sumo import ON_FOOT, FloatingCars
from mecgym.io.tables import MAX_LABEL_CHARACTERS, Table
from mecgym.io.trace_tables import WALKERS, open_trace_table
from mecgym.io.xml_events import Handler, XmlFile

MAX_POSITIONS = 25_000_000
MAX_VEHICLES = 1_000_000

# Above this, seconds since 1970 are past the year 5000.
_MAX_SECONDS = 1e11
# The id of the one vehicle in a table that has no ids. It leaves them in their files' order.
_NO_ID = "\0"


class Samples:
    """Positions in the files' order, packed so that memory follows their number alone."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.clock, self.positions = reading, times.Clock(reading), points.Positions()
        self.is_sumos = self.has_tables = False
        self.index_of: dict[str, int] = {}
        # Of the latest table: the id's header if it has one, and the headers that are not read.
        self.id_header: str | None = None
        self.ignored: list[str] = []
        # [file]: the index of its first position.
        self.firsts: list[int] = []
        self.lines, self.vehicles = array("q"), array("i")
        self.times_s, self.xy = array("d"), array("d")
        self._n_gpx_files = 0
        # What a vehicle's name starts with, to keep it apart from those of other files.
        self._prefix = ""

    def read(self, path: Path) -> None:
        self.firsts.append(len(self.lines))
        self._prefix = self._own_prefix() * (self.reading.source.ids == "per_file")
        if not self._read_xml(path):
            with open_trace_table(path, self.reading) as table:
                self._read_rows(table)
        if 0 < self._n_gpx_files < len(self.firsts):
            raise InputError(
                f"{path}: GPX and other forms cannot be read together; choose one kind by a "
                "pattern such as *.gpx"
            )

    def keep(self, line: int, name: str, time_s: float, x: float, y: float) -> None:
        vehicle = self.index_of.setdefault(self._prefix + name, len(self.index_of))
        if not 0 < len(name.removesuffix(ON_FOOT)) <= MAX_LABEL_CHARACTERS:
            raise self._fault(line, f"id: must have 1 to {MAX_LABEL_CHARACTERS} characters")
        if len(self.lines) == MAX_POSITIONS or vehicle == MAX_VEHICLES:
            raise self._fault(
                line,
                f"is above the limit of {MAX_POSITIONS:,} positions or {MAX_VEHICLES:,} vehicles; "
                "keep a shorter period, or fewer samples a second",
            )
        if abs(time_s) > _MAX_SECONDS:
            raise self._fault(
                line,
                f"time {time_s:g} is too large for seconds; name a column of milliseconds time_ms, "
                "or set time_format",
            )
        self.clock.keep()
        self.lines.append(line)
        self.vehicles.append(vehicle)
        self.times_s.append(time_s)
        self.xy.extend((x, y))

    def file_of(self, positions: Ints) -> Ints:
        return np.searchsorted(self.firsts, positions, side="right") - 1

    def name_at(self, position: int) -> str:
        return list(self.index_of)[self.vehicles[position]].removesuffix(f" {_NO_ID}")

    def place(self, position: int) -> str:
        file = self.reading.files[self.file_of(np.array([position]))[0]]
        return self.reading.place(file, self.lines[position])

    def _read_xml(self, path: Path) -> bool:
        """False if the file is no XML."""
        if streams.is_zip(path):
            return False
        with streams.open_text(path) as stream:
            if not stream.read(1000).lstrip().startswith("<"):
                return False
            self.reading.allow_options("XML", "area", "ids", "held_fixes")
            stream.seek(0)
            file = XmlFile(path)
            file.read(stream, lambda root: self._handler_of(root, file))
        return True

    def _handler_of(self, root: str, file: XmlFile) -> Handler:
        if root == "fcd-export":
            self.reading.facts["form"] = "SUMO's floating-car output in XML"
            self.is_sumos = self.positions.unit_is_open = True
            return FloatingCars(file, self.keep)
        if gpx.without_prefix(root) == "gpx":
            self.reading.facts["form"] = "GPX"
            self._do_without_ids("each segment of a track is one vehicle")
            self.positions.in_degrees, self._n_gpx_files = True, self._n_gpx_files + 1
            return gpx.Tracks(file, self.reading, self.keep)
        raise file.fault(
            f"holds <{root[:40]}>, not <gpx> or the <fcd-export> of sumo --fcd-output; convert it "
            "to a table with the columns time, id, latitude and longitude"
        )

    def _read_rows(self, table: Table) -> None:
        names = set(map(plain, table.header))
        self.is_sumos = "timesteptime" in names or {"angle", "pos", "lane"} <= names
        self.positions.start(table)
        self.clock.start(table)
        self.id_header = table.written("id") if "id" in table else None
        self.ignored, self.has_tables = table.ignored(), True
        walkers = [who for who in WALKERS if all(f"{who}_{w}" in table for w in ("id", "x", "y"))]
        if "id" not in table:
            self._do_without_ids("each file is one vehicle")
        for line in table:
            on_foot = [who for who in walkers if table.cell(f"{who}_id")]
            for who in on_foot:
                if xy := self.positions.metres(table, f"{who}_x", f"{who}_y"):
                    self.keep(line, table.text(f"{who}_id") + ON_FOOT, self.clock.read(table), *xy)
            if (self.is_sumos or on_foot) and not _has_vehicle(table):
                continue  # a step with nobody on the road, or with people alone
            time_s, name = self.clock.read(table), self._name(table)
            if xy := self.positions.read(table):
                self.keep(line, name, time_s, *xy)

    def _name(self, table: Table) -> str:
        if "id" not in table:
            return _NO_ID
        if not self.is_sumos:
            return table.label("id")
        # SUMO lists people under the vehicles' headers, with an edge in place of a lane.
        return table.text("id") + ON_FOOT * bool(table.cell("edge") and not table.cell("lane"))

    def _do_without_ids(self, rule: str) -> None:
        if self.reading.source.ids == "shared":
            self.reading.refuse_options("files that have no ids", "ids")
        self.reading.facts["ids"], self._prefix = rule, self._own_prefix()

    def _own_prefix(self) -> str:
        return self.reading.name_of(self.reading.files[len(self.firsts) - 1]) + " "

    def _fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.reading.files[len(self.firsts) - 1]}: line {line}: {cause}")


def _has_vehicle(table: Table) -> bool:
    """Also false in a table of people alone, where their columns stand in for the vehicles'."""
    if "x" in table and table.heading("x") == "personx":
        return False
    return bool(table.cell("id") or table.cell("x") or table.cell("latitude"))
