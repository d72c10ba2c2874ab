"""What one step decides."""

from typing import NamedTuple


class Decision(NamedTuple):
    """A schedule instance (Definition 1).

    Windows count among the job's own, options among the server's, and starts are slots of the
    episode.
    """

    upload_window: int
    download_window: int
    server: int
    option: int
    upload_start: int
    processing_start: int
    download_start: int


LOCAL = Decision(-1, -1, -1, -1, -1, -1, -1)
