from scripts.score.gates import gates


def test_worst_part_and_worst_scan_decide_and_not_their_means():
    measured = {
        "errors": {"dibco2016": {"stray": 1.2, "lost": 0.6, "outline": 8.0}},
        "office": {"150 DPI": {"text": 99, "music": 86}, "300 DPI": {"text": 99, "music": 86}},
        "scans": {"a": {"kept": 100, "beyond": 0}, "b": {"kept": 96}, "c": {"beyond": 0.9}},
        "word_error": {"typescripts/085-bljd-DSN390-00001": 20, "fraktur/1": 10},
    }
    assert [gate.name for gate in gates(measured) if not gate.holds] == [
        "dibco2016, stray ink",
        "office page at 300 DPI, worst part (music)",
        "plain ink kept, worst scan (b)",
    ]
