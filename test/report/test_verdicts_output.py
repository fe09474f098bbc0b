import io
import sys

import pytest
import typer
from report_samples import TEXT, assessment_of, check, drift_log, run_result

from ldws_ros.cli.verdicts import finish, prepare_output
from ldws_ros.interfaces import Verdict
from ldws_ros.util.errors import InputError


def exit_status(folder, run):
    with pytest.raises(typer.Exit) as ended:
        finish(folder, assessment_of(run, verdict=run.verdict), {"iso17361.generation": [drift_log()]})
    return ended.value.exit_code


@pytest.mark.parametrize(("verdict", "status"), [(Verdict.PASS, 0), (Verdict.FAIL, 1), (Verdict.INVALID, 3)])
def test_the_exit_status_tells_the_verdict(tmp_path, capsys, verdict, status):
    assert exit_status(tmp_path, run_result(verdict=verdict)) == status
    assert f"Verdict: {verdict.name.lower()}." in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {"verdicts.json", "report.html"}


def test_a_failure_is_printed_with_its_margin_and_its_run(tmp_path, capsys):
    exit_status(tmp_path, run_result(TEXT + "\x1b[2J\nPASS", (check(value=-0.35),), reason="too late"))
    printed = capsys.readouterr().out
    assert "warning position -0.350 limit -0.300 margin -0.050 m iso17361 3.3.2 b FAIL" in " ".join(printed.split())
    assert TEXT + r"\x1b[2J\nPASS: too late" in printed


def test_an_ascii_terminal_gets_the_verdict_too(tmp_path, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert exit_status(tmp_path, run_result("试", verdict=Verdict.INVALID)) == 3
    assert rb"\u8bd5" in terminal.buffer.getvalue()


@pytest.mark.parametrize("name", ["verdicts.json", "report.html", "runs/first.csv"])
def test_earlier_results_are_kept(tmp_path, name):
    (tmp_path / "runs").mkdir()
    prepare_output(tmp_path, False, also=["runs"])
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match="--force"):
        prepare_output(tmp_path, False, also=["runs"])
    prepare_output(tmp_path, True, also=["runs"])
    assert (tmp_path / name).read_text() == "earlier"


def test_an_unusable_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "report.html").mkdir()
    for out, cause in (("file", "is a file"), ("file/below", "cannot write to"), (".", "is a folder")):
        with pytest.raises(InputError, match=cause):
            prepare_output(tmp_path / out, True)
