"""Input past a stated limit is refused before it is allocated, and a full disk loses nothing."""

import errno
import os
import tracemalloc
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import mecgym
from mecgym import InputError
from mecgym.core import memory, registry
from mecgym.io import documents
from mecgym.io.atomic import write_atomically
from tests.envs.tradeoff.test_model import BY_HAND
from tests.support import env_id, make


def assert_refused_cheaply(cause, function, *arguments, **keywords):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            function(*arguments, **keywords)
        assert tracemalloc.get_traced_memory()[1] < 100 * 2**20
    finally:
        tracemalloc.stop()


def test_sizes_that_are_allowed_alone_are_refused_together(name):
    fields = registry.find(name)[0].problem.config.model_fields
    counts = {key: 2000 if key in ("n_aps", "n_servers") else 10**6 for key in fields}
    counts = {key: count for key, count in counts.items() if key.startswith("n_")}
    assert_refused_cheaply("×.* limit of 50,000,000|over 10000 blocks", make, name, **counts)


def test_a_batch_larger_than_memory_is_refused(name, monkeypatch):
    monkeypatch.setattr(memory, "memory_bytes", lambda: 2**26)
    assert gym.make_vec(env_id(name), 4).num_envs == 4
    assert_refused_cheaply("num_envs: 65,536 .* GiB", gym.make_vec, env_id(name), 2**16)


@pytest.mark.parametrize("count", [0, 2.5, True, "3", 10**9])
def test_counts_of_environments_and_episodes_are_whole_and_bounded(count):
    with pytest.raises(InputError, match="num_envs: must be a whole number from 1 to 65,536"):
        gym.make_vec(env_id("tradeoff"), count)
    with pytest.raises(InputError, match="episodes: must be a whole number from 1 to 100,000"):
        mecgym.evaluate(make("tradeoff"), {"first": lambda obs, info: 0}, count)


@pytest.mark.parametrize("delay", [np.broadcast_to(1.0, (10**5, 10**5)), [[1.0] * 10**5] * 10**5])
def test_an_instance_that_only_seems_small_is_refused(delay):
    instance = BY_HAND | {"delay": delay}
    assert_refused_cheaply("delay: has shape .* limit", make, "tradeoff", instance=instance)


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("a.json", '{"format": 1, "a": ' + "[" * 32 + "]" * 32 + "}", "limit is 32 levels"),
        ("a.json", '{"format": 1, "a": [' + "[]," * 100 + "0]}", "limit of 100 lists"),
        ("a.json", '{"format": 1, "a": [' + "0," * 1000 + "0]}", "limit of 1,000 values"),
        ("a.json", '{"format": ' + "1" * 5000 + "}", "not valid JSON"),
        ("a.json", '"\\' * 100_000, "not valid JSON"),
        ("a.toml", "a = " + "[" * 33 + "]" * 33, "limit is 32 levels"),
        ("a.toml", 'a."b".' * 50_000 + "c = 1", "limit is 32 levels"),
        ("a.toml", "a = " + "1" * 5000, "not valid TOML"),
        ("a.toml", "#" * 2**20 + "\n", "limit of 1 MiB"),
        ("a.toml", "format = 2", "upgrade mecgym"),
    ],
    ids=lambda value: value[:22],
)
def test_a_document_past_a_limit_is_refused(file, text, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "MAX_LISTS", 100)
    monkeypatch.setattr(documents, "MAX_VALUES", 1000)
    (tmp_path / file).write_text(text)
    read = documents.read_json if file.endswith("json") else documents.read_toml
    assert_refused_cheaply(f"{file}: .*{cause}", read, tmp_path / file)


def test_brackets_and_dots_in_strings_and_comments_are_not_nesting():
    noise = "[{.a" * 40
    assert documents.parse_json(f'{{"format": 1, "a": "\\"{noise}"}}', "")["a"] == f'"{noise}'
    floats = ", ".join(["1.5"] * 40)
    parsed = documents.parse_toml(f"a = '{noise}' # {noise}\nb = [{floats}]", "")
    assert parsed == {"a": noise, "b": [1.5] * 40}


def test_a_file_above_the_limit_is_not_read(tmp_path):
    with (tmp_path / "a.json").open("wb") as file:
        file.truncate(documents.MAX_DOCUMENT_BYTES + 1)
    assert_refused_cheaply("a.json: .* limit of 256 MiB", documents.read_json, tmp_path / "a.json")


def test_an_instance_too_large_to_read_again_is_not_written(cli, monkeypatch):
    monkeypatch.setattr("mecgym.core.instance_files.MAX_DOCUMENT_BYTES", 1000)
    cli("instance tradeoff --out a.json").assert_mistake("could not be read again")
    assert not Path("a.json").exists()


@pytest.mark.parametrize("files_that_fit", range(3))
def test_a_full_disk_leaves_all_earlier_results(files_that_fit, tmp_path, monkeypatch):
    earlier = dict.fromkeys(("results.json", "episodes.csv", "results.png"), "earlier")
    for file, text in earlier.items():
        (tmp_path / file).write_text(text)
    room = iter(range(files_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    report = mecgym.evaluate(make("tradeoff", preset="small"), {"first": lambda obs, info: 0}, 1)
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=f"{list(earlier)[files_that_fit]}: .* No space"):
        report.save(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == earlier


def test_writing_goes_through_a_link_and_never_replaces_a_pipe(tmp_path):
    (tmp_path / "link").symlink_to("file")
    write_atomically(tmp_path / "link", "text")
    assert (tmp_path / "file").read_text() == "text"
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=r"pipe: .* not a regular file"):
        write_atomically(tmp_path / "pipe", "text")
    assert Path(tmp_path / "pipe").is_fifo()


def test_running_out_of_memory_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("mecgym.core.instance_files.write_instance", lambda *_: np.empty(2**57))
    result = cli("instance tradeoff --out a.json")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "out of memory" in result.err
