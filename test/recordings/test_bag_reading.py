import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from bag_files import mcap_chunk, mcap_file, mcap_text, mcap_topic, type_store, write_bag
from rosbags import rosbag1, rosbag2

from ldws_ros.interfaces import LateralState, LdwsStatus, Side, SideState, VehicleState
from ldws_ros.messages import Encoder
from ldws_ros.recordings.bags.bag import Bag, is_bag_file
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.recordings.bags.unpacking import zstd
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.util.errors import InputError

SHARED = Path(__file__).parents[3] / "shared/formats/bags"
STRING = "std_msgs/msg/String"
NEEDED = ("t", "speed", "left_distance", "warning")


def write_texts(folder, form):
    """Gives the data file and the texts in it."""
    texts = [f"{n:04}" * 2000 for n in range(300)]
    store = type_store(ros1=form == "bag")
    items = [(n + 1, "/text", store.types[STRING](text)) for n, text in enumerate(texts)]
    if form == "bag":
        folder.mkdir()
    plugin = rosbag2.StoragePlugin.MCAP if form == "mcap" else rosbag2.StoragePlugin.SQLITE3
    write_bag(folder / "run.bag" if form == "bag" else folder, items, store, plugin)
    return next(folder.glob(f"*.{form}")), texts


@pytest.mark.parametrize("form", ["mcap", "db3", "bag"])
def test_a_bag_cut_short_is_read_as_far_as_it_goes(tmp_path, form):
    file, texts = write_texts(tmp_path / "run", form)
    file = file.rename(file.with_name(f"why? 100% #1 道.{form}"))
    with Bag(file) as bag:
        assert [item.message.data for item in bag.messages(["/text"])] == texts
        assert not bag.notices
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    before = {path: path.read_bytes() for path in file.parent.iterdir()}
    with Bag(file.parent) as bag:
        found = [item.message.data for item in bag.messages(["/text"])]
    assert len(found) > 100
    assert found == texts[: len(found)]
    assert any("cut short" in notice for notice in bag.notices)
    assert {path: path.read_bytes() for path in file.parent.iterdir()} == before


def test_a_whole_file_is_whole_whatever_the_case_of_its_ending(tmp_path):
    file, texts = write_texts(tmp_path / "run", "mcap")
    with Bag(file.rename(tmp_path / "RUN.MCAP")) as bag:
        assert ([item.message.data for item in bag.messages(["/text"])], bag.notices) == (texts, [])


@pytest.mark.parametrize("form", ["mcap", "db3", "bag"])
@pytest.mark.parametrize("share", [0.2, 0.6])
@pytest.mark.parametrize("filled", [False, True])
def test_a_power_loss_costs_only_the_messages_after_it(tmp_path, form, share, filled):
    file, texts = write_texts(tmp_path / "run", form)
    data = file.read_bytes()
    kept = data[: int(len(data) * share)]
    file.write_bytes(kept.ljust(len(data), b"\0") if filled else kept)
    with Bag(file) as bag:
        found = [item.message.data for item in bag.messages(["/text"])]
    assert len(found) >= share * len(texts) - 10
    assert found[:-1] == texts[: len(found) - 1]


@pytest.mark.parametrize("packing", [None, "", "zstd", "lz4"])
@pytest.mark.parametrize("closed", [False, True])
def test_a_message_written_out_of_order_does_not_end_an_mcap_file(tmp_path, packing, closed):
    """As the recorder's threads write them. Its preset `fastwrite` makes no chunks."""
    data = mcap_topic() + b"".join(mcap_text(time, str(time)) for time in (1, 3, 2, 4))
    (tmp_path / "run.mcap").write_bytes(mcap_file(data if packing is None else mcap_chunk(data, packing), closed))
    with Bag(tmp_path / "run.mcap") as bag:
        assert [item.message.data for item in bag.messages(["/text"])] == list("1234")
        assert bool(bag.notices) is not closed


@pytest.mark.parametrize("packing", ["LZ4", "BZ2"])
def test_a_cut_ros1_bag_with_packed_chunks_is_read(tmp_path, packing):
    store, file = type_store(ros1=True), tmp_path / "run.bag"
    writer = rosbag1.Writer(file)
    writer.set_compression(writer.CompressionFormat[packing])
    with writer:
        connection = writer.add_connection("/text", STRING, typestore=store)
        writer.write(connection, 1, store.serialize_ros1(store.types[STRING]("kept"), STRING))
    file.write_bytes(file.read_bytes()[:-50])
    with Bag(file) as bag:
        assert [item.message.data for item in bag.messages(["/text"])] == ["kept"]
        assert "cut short" in bag.notices[0]


@pytest.mark.parametrize("form", ["mcap", "db3"])
def test_a_cut_compressed_file_is_read_as_far_as_it_goes(tmp_path, form):
    file, texts = write_texts(tmp_path / "run", form)
    packed = zstd.compress(file.read_bytes())
    (tmp_path / f"run.{form}.zstd").write_bytes(packed[: len(packed) * 2 // 3])
    with Bag(tmp_path / f"run.{form}.zstd") as bag:
        found = [item.message.data for item in bag.messages(["/text"])]
    assert len(found) > 100
    assert found[:-1] == texts[: len(found) - 1]
    assert "cut short" in bag.notices[0]


def test_a_database_cut_within_a_page_of_short_messages_keeps_the_pages_before(tmp_path):
    store = type_store()
    folder = write_bag(tmp_path / "run", [(n + 1, "/text", store.types[STRING](f"<{n}>")) for n in range(600)], store)
    data = (folder / "run.db3").read_bytes()
    (folder / "run.db3").write_bytes(data[: data.index(b"<590>")])
    with Bag(folder) as bag:
        assert [item.time for item in bag.messages(["/text"])][:400] == list(range(1, 401))


def test_the_write_ahead_log_of_a_killed_recorder_is_read_and_left_as_it_is(tmp_path):
    file, texts = write_texts(tmp_path / "run", "db3")
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("INSERT INTO messages SELECT id + 300, topic_id, timestamp + 300, data FROM messages LIMIT 9")
        killed = shutil.copytree(file.parent, tmp_path / "killed")
    before = {path: path.read_bytes() for path in killed.iterdir()}
    with Bag(killed) as bag:
        assert ([item.message.data for item in bag.messages(["/text"])], bag.notices) == (texts + texts[:9], [])
    assert {path: path.read_bytes() for path in killed.iterdir()} == before


@pytest.mark.skipif(not SHARED.is_dir(), reason="the sample bags are absent")
def test_every_sample_bag_yields_the_standard_messages_that_it_counts():
    total = 0
    for folder in {file.parent for file in SHARED.rglob("*") if is_bag_file(file)}:
        with Bag(folder) as bag:
            topics = [topic for topic in bag.topics.values() if not topic.type.startswith("test_msgs")]
            times = [item.time for item in bag.messages([topic.name for topic in topics])]
        assert len(times) == sum(topic.count for topic in topics), folder
        assert times == sorted(times), folder
        total += len(times)
    assert total > 6000


def write_run(folder, truth="reference", warned_until=200):
    store = known_types()
    encoder = Encoder(store.types.__getitem__, "base_link")
    seen = SideState(valid=True, paint_width=0.15)
    items = []
    for n in range(200):
        stamp = 1.7e9 + n / 100
        values = {
            "lateral_state": LateralState(stamp, left_distance=9.0, left=seen),
            truth: LateralState(stamp, left_distance=1 - n / 200, left=seen),
            "vehicle_state": VehicleState(stamp, speed=20.0),
        }
        if n % 5 == 0 and n < warned_until:
            values["warning/status"] = LdwsStatus(stamp, warning=Side.LEFT if n >= 150 else Side.NONE)
        items += [(round(stamp * 1e9) + 30_000_000, f"/car/{name}", encoder.encode(v)) for name, v in values.items()]
    return write_bag(folder, items, store)


def test_the_reference_is_the_truth_even_without_definitions_and_metadata(tmp_path):
    folder = write_run(tmp_path / "run")
    (folder / "metadata.yaml").unlink()
    with closing(sqlite3.connect(next(folder.glob("*.db3")))) as database:
        database.execute("DROP TABLE message_definitions")
    log, notices = read_log(folder, NEEDED)
    assert log["left_distance"] == pytest.approx(1 - np.arange(200) / 200)
    assert log["t"][log["warning"] == "left"][0] == pytest.approx(1.5)
    assert (log["speed"][0], log["paint_width"][0], log["estimated_left_distance"][0]) == (20, 0.15, 9)
    assert "metadata.yaml" in notices[0]


def test_the_estimate_is_never_the_truth(tmp_path):
    with pytest.raises(InputError, match=r"own estimate.*`reference`"):
        read_log(write_run(tmp_path / "run", truth="lateral_state"), NEEDED)


def test_a_silent_topic_is_not_held_for_ever(tmp_path):
    with pytest.raises(InputError, match="`warning/status` is silent"):
        read_log(write_run(tmp_path / "run", warned_until=50), NEEDED)
