"""SUMO's floating-car output in XML, as a stream of positions."""

from mecgym.io.numbers import Numbers
from mecgym.io.points import MAX_METRES
from mecgym.io.streams import UNREADABLE
from mecgym.io.xml_events import Keep, XmlFile

# SUMO lets a person have the same id as a vehicle.
ON_FOOT = " (on foot)"

_ID_SUFFIX = {"vehicle": "", "person": ON_FOOT, "container": ON_FOOT}


class FloatingCars:
    def __init__(self, file: XmlFile, keep: Keep) -> None:
        self.file, self.keep = file, keep
        self.time_s: float | None = None
        self.numbers = Numbers()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        file = self.file
        if tag in _ID_SUFFIX:
            if self.time_s is None:
                raise file.fault(f"<{tag}> is outside a <timestep>")
            if UNREADABLE in attributes["id"]:
                raise file.fault("id: is not UTF-8; save the file as UTF-8")
            x, y = (
                file.number("x", attributes, MAX_METRES),
                file.number("y", attributes, MAX_METRES),
            )
            self.keep(file.line, attributes["id"].strip() + _ID_SUFFIX[tag], self.time_s, x, y)
        elif tag == "timestep":
            text = attributes["time"].strip()
            try:
                self.time_s = self.numbers.seconds(text, file.line)[0]
            except ValueError as error:
                raise file.fault(f"time: {text[:40]!r} {error}") from None

    def end(self, tag: str) -> None:
        if tag == "timestep":
            self.time_s = None
