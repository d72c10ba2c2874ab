"""What the front page and its chart show of a board: a few kinds of policy, on equal episodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from mecgym.core import registry
from mecgym.studies.leaderboard.boards import Board

Row = dict[str, Any]
STOCK_LEARNER = "maskable-ppo"
KINDS = ("stock MaskablePPO", "our agent", "best published algorithm", "best known plan")
_PUBLISHED = ("paper", "adapted")


class Entry(NamedTuple):
    """A policy's gap for each training seed."""

    row: Row
    gaps: list[float]

    @property
    def knows_future(self) -> bool:
        return bool(self.row["information"] == "offline")


def hard_boards(boards: Sequence[Board]) -> list[Board]:
    """Those with a bound, and the environment's default objective."""
    return [
        b for b in boards if b["preset"] == "hard" and b["bound"] is not None and not b["rules"]
    ]


def title_of(board: Board) -> str:
    return ", ".join([registry.find(board["env"])[0].title, *map(str, board["rules"].values())])


def best_published(rows: Sequence[Row]) -> Row | None:
    """A slow algorithm wins if it beats the best quick one on the episodes that both played."""
    papers = [row for row in rows if row["origin"] in _PUBLISHED]
    # Rows come by falling count of episodes, then by rising gap.
    rivals = papers[:1] + [row for row in papers if row["episodes"] < papers[0]["episodes"]]
    return min(rivals, key=lambda row: row["shared_gap"], default=None)


def entry_of(board: Board, method: str, key: str = "gap") -> Entry | None:
    rows = [row for row in board["policies"] if row["method"] == method]
    return Entry(rows[0], [row[key] for row in rows]) if rows else None


def fewer_episodes(board: Board) -> int | None:
    """The count that the best published algorithm played, if it was too slow to play them all."""
    rows = board["policies"]
    paper = best_published(rows)
    return paper["episodes"] if paper and paper["episodes"] < rows[0]["episodes"] else None


def headline(board: Board) -> list[Entry | None]:
    """One of each of `KINDS`, on the episodes that the best published algorithm played."""
    rows: list[Row] = board["policies"]
    paper = best_published(rows)
    key = "shared_gap" if fewer_episodes(board) else "gap"
    agent = next((row["method"] for row in rows if row["group"] == "plain"), "")
    methods = STOCK_LEARNER, agent, paper["method"] if paper else "", "best-known"
    return [entry_of(board, method, key) for method in methods]
