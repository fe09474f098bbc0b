"""A bag of any size or number of pieces is read, or refused by a limit. The limits are lowered for small bags."""

import os
import resource
import signal
import sqlite3
import struct
import subprocess
import sys
import tempfile
import tracemalloc
from contextlib import closing, contextmanager

import pytest
from bag_files import (
    cdr_text,
    mcap_chunk,
    mcap_file,
    mcap_message,
    mcap_record,
    mcap_text,
    mcap_topic,
    type_store,
    write_bag,
)
from rosbags import rosbag1, rosbag2

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.unpacking import zstd
from ldws_ros.util.errors import InputError

MIB = 1 << 20
STRING = "std_msgs/msg/String"
LONG = "x" * 16 * MIB


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    for name in ("MAX_MESSAGE", "MAX_CHUNK", "MAX_DESCRIPTIONS", "ALWAYS_UNPACKED"):
        monkeypatch.setattr(limits, name, MIB)
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


def texts_of(path):
    with Bag(path) as bag:
        return [item.message.data for item in bag.messages(["/text"])]


def saved(path, data):
    path.write_bytes(zstd.compress(data) if path.suffix == ".zstd" else data)
    return path


def file_with(folder, form, texts, packing=None):
    """The bytes of a file of the texts, each with its time."""
    store = type_store(ros1=form == "bag")
    if form == "bag":
        writer = rosbag1.Writer(path := folder / "made.bag")
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    else:
        plugin = rosbag2.StoragePlugin.MCAP if form == "mcap" else rosbag2.StoragePlugin.SQLITE3
        writer = rosbag2.Writer(folder / "made", version=8, storage_plugin=plugin)
        path = folder / f"made/made.{form}"
        if packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/text", STRING, typestore=store)
        for time, text in texts:
            writer.write(
                connection, time, cdr_text(text) if form != "bag" else struct.pack("<I", len(text)) + text.encode()
            )
    return path.read_bytes()


def assert_refused_in_little_memory(path, words):
    type_store(), type_store(ros1=True)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words) as error:
            texts_of(path)
        assert tracemalloc.get_traced_memory()[1] < len(LONG) + 4 * MIB
    finally:
        tracemalloc.stop()
    assert path.name in str(error.value)


@pytest.mark.parametrize(
    ("name", "packing"),
    [
        *(("run.db3", "MESSAGE"), ("run.mcap", "MESSAGE"), ("run.db3", None), ("run.mcap", None), ("run.bag", None)),
        *(("run.mcap", "STORAGE"), ("run.mcap.zstd", None), ("run.bag", "LZ4"), ("run.bag", "BZ2")),
    ],
)
def test_a_message_past_the_limit_is_refused_however_it_is_packed(tmp_path, name, packing):
    path = saved(tmp_path / name, file_with(tmp_path, name.split(".")[1], [(1, LONG)], packing))
    assert_refused_in_little_memory(path, "larger than the limit of 1 MiB")


@pytest.mark.parametrize("packing", ["zstd", "lz4"])
def test_a_chunk_in_a_cut_file_is_not_taken_at_its_word(tmp_path, packing):
    chunk = mcap_chunk(mcap_topic() + mcap_text(1, LONG), packing, stated_size=100)
    assert_refused_in_little_memory(saved(tmp_path / "run.mcap", mcap_file(chunk, closed=False)), "limit of 1 MiB")


@pytest.mark.parametrize("form", ["mcap", "db3"])
def test_a_compressed_file_of_something_else_is_refused_at_its_start(tmp_path, form):
    path = saved(tmp_path / f"run.{form}.zstd", LONG.encode())
    with lowered(resource.RLIMIT_FSIZE, MIB), pytest.raises(InputError, match=r"not (an MCAP file|a database)"):
        Bag(path)


@contextmanager
def lowered(limit, value):
    before = resource.getrlimit(limit)
    resource.setrlimit(limit, (value, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(limit, before)


def test_a_compressed_database_is_unpacked_no_further_than_its_pages_and_the_limit(tmp_path):
    data = bytearray(file_with(tmp_path, "db3", [(1, "kept")]) + bytes(32 * MIB))
    with lowered(resource.RLIMIT_FSIZE, MIB):
        assert texts_of(saved(tmp_path / "run.db3.zstd", data)) == ["kept"]
        data[28:32] = struct.pack(">I", len(data) // 4096)
        with pytest.raises(InputError, match="limit of 4000 times its size"):
            Bag(saved(tmp_path / "run.db3.zstd", data))


def test_a_full_disk_is_named(tmp_path):
    path = saved(tmp_path / "run.db3.zstd", file_with(tmp_path, "db3", [(1, LONG[: MIB // 2])]))
    with lowered(resource.RLIMIT_FSIZE, MIB // 4), pytest.raises(InputError, match=r"cannot be copied to .*scratch"):
        Bag(path)


def test_compressed_black_frames_need_no_disk_even_if_slightly_out_of_order(tmp_path):
    black = LONG[: MIB // 4]
    records = b"".join(mcap_chunk(mcap_text(time ^ 1, black), "") for time in range(40))
    path = saved(tmp_path / "run.mcap.zstd", mcap_file(mcap_topic() + records))
    with lowered(resource.RLIMIT_FSIZE, MIB), Bag(path) as bag:
        assert [item.time for item in bag.messages(["/text"])] == list(range(40))


def test_a_plain_chunk_may_be_of_any_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CHUNK", 2 * MIB)
    texts = [f"{n:04}" * 10_000 for n in range(100)]
    records = mcap_topic() + b"".join(mcap_text(*each) for each in enumerate(texts))
    assert texts_of(saved(tmp_path / "run.mcap", mcap_file(mcap_chunk(records, "")))) == texts


@pytest.mark.parametrize("name", ["run.mcap", "run.mcap.zstd"])
def test_chunks_that_each_hold_a_stale_message_are_put_in_order(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 64 * MIB)
    frame = LONG[: MIB // 4]
    chunks = [mcap_chunk(mcap_text(0, "latched") + mcap_text(n, f"{n}{frame}"), "zstd") for n in range(1, 21)]
    path = saved(tmp_path / name, mcap_file(mcap_topic() + b"".join(chunks)))
    assert [text.rstrip("x") for text in texts_of(path)] == ["latched"] * 20 + [str(n) for n in range(1, 21)]


def test_chunks_that_all_overlap_are_refused_past_the_limit(tmp_path):
    chunks = [b"".join(mcap_text(time, LONG[:10_000]) for time in range(50)) for _ in range(8)]
    path = saved(tmp_path / "run.mcap", mcap_file(mcap_topic() + b"".join(mcap_chunk(each, "zstd") for each in chunks)))
    assert_refused_in_little_memory(path, "out of the order of time")


def test_endless_empty_records_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RECORDS_PER_BYTE", 1)
    path = saved(tmp_path / "run.mcap", mcap_file(mcap_chunk(mcap_record(12) * 100_000, "zstd")))
    assert_refused_in_little_memory(path, "records for each of its bytes")


def nested(*fields):
    """Each type but the last holds the next."""
    return "".join(f"\n{'=' * 80}\nMSG: a/T{n}\n{field}" if n else field for n, field in enumerate(fields))


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        pytest.param("string[20000] data", "limit of 10000 fields", id="array"),
        pytest.param(nested("T1[200] data", "T2[200] data", "uint8 data"), "limit of 10000 fields", id="nested"),
        pytest.param(nested("T1[] data", "T2 data", "uint8 data"), "limit of 2000000 values", id="list"),
        pytest.param("string data\n" + "#" * 300_000, "limit of 256 KiB", id="long"),
        pytest.param("string data\n" + "#" * 2 * MIB, "limit of 1 MiB", id="longer"),
    ],
)
def test_a_type_cannot_ask_for_endless_code_or_values(tmp_path, definition, words):
    message = mcap_message(1, b"\0\1\0\0" + struct.pack("<I", 700_000) + bytes(700_000))
    path = saved(tmp_path / "run.mcap", mcap_file(mcap_topic("a/msg/T0", definition) + message))
    assert_refused_in_little_memory(path, words)


def test_a_database_cannot_make_up_messages(tmp_path):
    folder = write_bag(tmp_path / "run", [(1, "/text", type_store().types[STRING]("a"))], type_store())
    with closing(sqlite3.connect(folder / "run.db3")) as database:
        database.executescript(
            "ALTER TABLE messages RENAME TO few; CREATE VIEW messages AS WITH RECURSIVE n(i) AS "
            "(SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 9) SELECT i AS rowid, few.* FROM n, few"
        )
    assert texts_of(folder) == []


@pytest.mark.parametrize("ending", ["mcap", "db3", "bag", "mcap.zstd", "db3.zstd"])
@pytest.mark.parametrize("overlapping", [False, True])
def test_more_pieces_than_file_handles_are_read_in_order_and_twice_at_once(tmp_path, ending, overlapping):
    count, mark = 60, 0x1122334  # the time and text that each copy replaces
    data = file_with(tmp_path, ending.split(".")[0], [(1 if overlapping else mark, "first"), (mark, "mark")])
    (folder := tmp_path / "run").mkdir()
    for n in range(count):
        order = "big" if "db3" in ending else "little"
        piece = data.replace(mark.to_bytes(4, order), (mark + count - n).to_bytes(4, order))
        saved(folder / f"run_{n}.{ending}", piece)
    times = sorted([mark + n + 1 for n in range(count)] * (2 - overlapping) + [1] * count * overlapping)
    with lowered(resource.RLIMIT_NOFILE, len(os.listdir("/dev/fd")) + 45), Bag(folder) as bag:  # noqa: PTH208
        both = zip(bag.messages(["/text"]), bag.messages(["/text"]), strict=True)
        assert [(one.time, other.time) for one, other in both] == list(zip(times, times, strict=True))
        assert bag.topics["/text"].count == 2 * count
        assert not [notice for notice in bag.notices if "metadata.yaml" not in notice]


@pytest.mark.slow
def test_a_process_that_is_ended_leaves_no_temporary_file(tmp_path, scratch):
    path = saved(tmp_path / "run.db3.zstd", file_with(tmp_path, "db3", [(1, "kept")]))
    code = (
        "import pathlib, signal, sys; from ldws_ros.recordings.bags.bag import Bag; "
        "bag = Bag(pathlib.Path(sys.argv[1])); signal.raise_signal(signal.SIGTERM)"
    )
    run = subprocess.run([sys.executable, "-c", code, path], env=os.environ | {"TMPDIR": str(scratch)}, check=False)
    assert run.returncode == -signal.SIGTERM
    assert not list(scratch.iterdir())
