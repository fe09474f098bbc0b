from output_samples import frame, write

from ldws_ros.interfaces import ClauseStatus, MonitorStatus, Verdict


def test_the_report_says_which_of_its_rules_are_not_the_iso_texts(tmp_path):
    clauses = [ClauseStatus("jerk", rule, "5.4", "m/s^3", 1.0, 5.0, 4.0, Verdict.PASS) for rule in ("elks", "iso11270")]
    write(tmp_path, [frame(0), frame(0.1)], MonitorStatus(0.1, clauses=tuple(clauses)))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("not equivalent (NEQ)") == page.count("PNST 382-2019, which is based on ISO 11270") == 1
