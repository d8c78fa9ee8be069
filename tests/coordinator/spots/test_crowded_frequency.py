from contest.spots import Spot
from coordinator.spots import board
from tests.support.logs import at, entry


def test_a_flood_on_one_frequency_does_not_compare_every_call_with_every_other(monkeypatch):
    compared = []
    monkeypatch.setattr(board, "differ_by_one", lambda *calls: compared.append(calls))
    spots = board.Board(entry())
    for number in range(1000):
        place = spots.add(Spot(f"K{number}XX", 14_025_000, "DL1XXX"), at("12:00"))
    assert list(spots.look_alikes(place, 14_025_000)) == []
    assert len(spots) == 1000
    assert 0 < len(compared) < 100
