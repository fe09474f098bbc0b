import io
import sys

import pytest
from report_samples import TEXT, assessment_of, check, run_result

from ldws_ros.cli.verdicts import EXIT_STATUS, show_verdicts
from ldws_ros.interfaces import Verdict


def exit_status(folder, run):
    assessment = assessment_of(run, verdict=run.verdict)
    show_verdicts(folder, assessment)
    return EXIT_STATUS[assessment.verdict]


@pytest.mark.parametrize(("verdict", "status"), [(Verdict.PASS, 0), (Verdict.FAIL, 1), (Verdict.INVALID, 3)])
def test_the_exit_status_tells_the_verdict(tmp_path, capsys, verdict, status):
    assert exit_status(tmp_path, run_result(verdict=verdict)) == status
    assert f"Verdict: {verdict.name.lower()}." in capsys.readouterr().out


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
