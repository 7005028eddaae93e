from app.infra.embedded import log


def test_a_log_keeps_its_newest_lines_within_a_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(log, "MAX_LOG_BYTES", 100)
    for number in range(200):
        log.append(tmp_path / "server.log", b"line %d\n" % number)
    kept = b"".join(file.read_bytes() for file in sorted(tmp_path.iterdir(), reverse=True))
    assert len(kept) < 220
    assert kept.endswith(b"line 198\nline 199\n")


def test_the_reason_is_the_complaint_and_not_the_chatter_around_it():
    lines = ["7:M 10:00 # WARNING Memory overcommit", "7:M 10:00 # Address already in use", "7:M 10:00 * Bye"]
    assert log.reason_in(lines, 1) == "Address already in use"
    assert log.reason_in(["LOG:  starting"], -9) == "it was ended by signal 9"
