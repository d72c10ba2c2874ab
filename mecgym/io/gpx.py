"""A GPX file's tracks, as a stream of positions. Each segment of a track is one vehicle."""

import datetime
from pathlib import Path

from mecgym.io.numbers import since_1970
from mecgym.io.sources import Reading
from mecgym.io.xml_events import Keep, XmlFile

_LONGEST_TIME = 1000


class Tracks:
    def __init__(self, file: XmlFile, reading: Reading, keep: Keep) -> None:
        self.file, self.reading, self.keep = file, reading, keep
        self.n_segments = 0
        self.open_tags: list[str] = []
        # Of the present point.
        self.line, self.xy, self.time = 0, (0.0, 0.0), ""
        file.parser.CharacterDataHandler = self._text

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.open_tags.append(tag := without_prefix(tag))
        if tag == "trkseg":
            self.n_segments += 1
        elif tag == "trkpt":
            self.line, self.time = self.file.line, ""
            self.xy = (
                self.file.number("lon", attributes, 180),
                self.file.number("lat", attributes, 90),
            )
        elif tag in ("wpt", "rtept"):
            self.reading.leave_out("waypoints and points of routes", expected=True)

    def end(self, tag: str) -> None:
        if not self.open_tags or self.open_tags.pop() != "trkpt":
            return
        if self.time.strip() and self.xy != (0, 0):
            self.keep(self.line, str(self.n_segments), self._seconds(), *self.xy)
        else:
            what = "at latitude 0, longitude 0" if self.time.strip() else "with no <time>"
            self.reading.leave_out(
                f"points {what}", self.reading.place(Path(self.file.path), self.line)
            )

    def _text(self, text: str) -> None:
        if self.open_tags[-2:] == ["trkpt", "time"]:
            self.time = (self.time + text)[:_LONGEST_TIME]

    def _seconds(self) -> float:
        text = self.time.strip()
        try:
            # GPX's times are UTC, which is how `since_1970` counts those with no zone.
            return since_1970(datetime.datetime.fromisoformat(text))[0]
        except (ValueError, OverflowError):
            raise self.file.fault(f"time: {text[:40]!r} is not like 2024-01-31T08:30:00Z") from None


def without_prefix(tag: str) -> str:
    return tag.rpartition(":")[2]
