"""Findings become a level and a few reasons."""

from fd_core.spectra.verdict import verdict


def test_the_three_gravest_findings_are_given_and_each_remedy_once():
    trust = verdict(
        [
            ("good", "It fits."),
            ("doubtful", "It is small.", "Take more."),
            ("bad", "It is sparse.", "Take more."),
            ("doubtful", "It is odd.", "Look."),
            ("doubtful", "It is late."),
        ]
    )
    assert trust.level == "bad"
    assert trust.reasons == ["It is sparse. Take more.", "It is small.", "It is odd. Look."]
