import errno
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.flows.inbox import GOOD, QUICK, analyst, names, weekly
from tests.support import MNCP, TINY, python, sql
from warehouse import backup

pytestmark = pytest.mark.usefixtures("workspace")
RUNS = "SELECT run_id FROM runs ORDER BY run_id"
RUN = ["run", TINY, "--direct", "--method=heuristic"]


@pytest.mark.slow
def test_a_backup_has_the_runs_that_wait_and_every_command_takes_it(ingest, cli, monkeypatch):
    monkeypatch.setattr("warehouse.save.save.__defaults__", (0,))
    ingest(a=GOOD)
    with analyst(read_only=True):
        waiting = cli(*RUN, "--json").json["run_id"]
        assert "with 2 runs" in cli("backup", "kept/copy.duckdb").out
    assert (names("kept"), len(names("mncp.duckdb.pending"))) == (["copy.duckdb"], 1)
    cli("verify", waiting, "--db=kept/copy.duckdb")
    assert len(sql("FROM current_plans", "kept/copy.duckdb")) == 2


@pytest.mark.slow
def test_only_an_earlier_backup_is_written_over(cli):
    cli(*RUN)
    cli("backup", "copy.duckdb")
    cli(*RUN)
    Path("notes.db").write_text("mine")
    for arguments, words in [
        (["mncp.duckdb"], "is the warehouse itself"),
        (["mncp.duckdb", "--db=copy.duckdb"], "not an earlier backup"),
        (["notes.db"], "not an earlier backup"),
        (["copy.csv"], "End its name in .duckdb"),
        (["new.duckdb", "--db=missing.duckdb"], "There is no warehouse"),
    ]:
        assert words in cli("backup", *arguments, status=1).err
    assert (len(sql(RUNS)), Path("notes.db").read_text()) == (2, "mine")
    cli("backup", "copy.duckdb")
    assert sql(RUNS, "copy.duckdb") == sql(RUNS)


@pytest.mark.slow
def test_a_full_disk_or_a_damaged_warehouse_leaves_the_earlier_backup(cli, monkeypatch):
    def fill_the_disk(source, copy):
        copy.write(source.read(1000))
        raise OSError(errno.ENOSPC, "No space left on device")

    cli(*RUN)
    cli("backup", "kept/copy.duckdb")
    before = Path("kept/copy.duckdb").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copyfileobj", fill_the_disk)
        assert "No space left" in cli("backup", "kept/copy.duckdb", status=1).err

    # Text that only a table's own block holds, so that the warehouse still opens.
    sql("CREATE TABLE mine AS SELECT md5(range::VARCHAR) AS text FROM range(200000)", write=True)
    content = bytearray(Path("mncp.duckdb").read_bytes())
    [(block,)] = sql("SELECT max(block_id) FROM pragma_storage_info('mine')")
    [(size,)] = sql("SELECT block_size FROM pragma_database_size()")
    content[block * size + size // 2] ^= 1
    Path("mncp.duckdb").write_bytes(content)
    cli("runs")
    assert "is damaged" in cli("backup", "kept/copy.duckdb", status=1).err
    assert (names("kept"), Path("kept/copy.duckdb").read_bytes()) == (["copy.duckdb"], before)


@pytest.mark.slow
def test_what_a_killed_writer_committed_is_in_the_backup(cli):
    cli(*RUN)
    python(
        "import duckdb, os; db = duckdb.connect('mncp.duckdb'); "
        "db.execute('CREATE TABLE mine AS SELECT 7'); os._exit(0)"
    )
    assert Path("mncp.duckdb.wal").exists()
    cli("backup", "kept/copy.duckdb")
    assert (names("kept"), sql("FROM mine", "kept/copy.duckdb")) == (["copy.duckdb"], [(7,)])


@pytest.mark.slow
def test_the_last_few_are_kept_of_passes_that_stored_something(ingest, cli):
    Path("mncp.toml").write_text(QUICK + "backups = 2")
    ingest()
    assert names("backups") == []
    Path("backups/mine.duckdb").write_text("not ours")
    for tons in (48, 49, 50):
        ingest(a=weekly(3, tons))
    kept = sorted(set(Path("backups").iterdir()) - {Path("backups/mine.duckdb")})
    assert [len(sql(RUNS, path)) for path in kept] == [2, 3]
    before = names("backups")
    ingest()
    assert (names("backups"), "mine.duckdb" in before) == (before, True)

    Path("mncp.duckdb").unlink()
    ingest(a=GOOD)
    assert set(before) < set(names("backups"))

    Path("mncp.toml").write_text(QUICK + "backups = 2\nbackup_folder = 'mncp.toml/no'")
    assert "The backup failed" in cli("ingest", "--direct").err
    assert "The backup failed" in Path("reports/index.html").read_text("utf-8")


@pytest.mark.slow
def test_backups_made_during_a_pass_are_whole(cli):
    cli(*RUN)
    for tons in range(1, 9):
        Path(f"inbox/p{tons}.csv").write_text(weekly(3, tons))
    counts = set()
    with subprocess.Popen([MNCP, "ingest", "--direct"], stdout=subprocess.DEVNULL) as a_pass:
        while a_pass.poll() is None:
            cli("backup", "copy.duckdb")
            cli("verify", "latest", "--db=copy.duckdb")
            counts.add(len(sql(RUNS, "copy.duckdb")))
    cli("ingest", "--direct")
    assert (len(counts) > 1, len(sql(RUNS)), names("inbox")) == (True, 9, [])


def test_a_backup_is_made_in_a_folder_with_the_usual_permissions(cli, monkeypatch):
    """On Windows a file keeps those of the folder that it was made in."""
    cli(*RUN)
    Path("usual").mkdir()
    modes, check = [], backup._complete_and_check
    monkeypatch.setattr(
        backup,
        "_complete_and_check",
        lambda draft, db: modes.append(draft.parent.stat().st_mode) or check(draft, db),
    )
    cli("backup", "copy.duckdb")
    assert modes == [Path("usual").stat().st_mode]
