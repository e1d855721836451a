"""Mean gains, and the promise that the channel depends on the slot and not on who asks."""

import tracemalloc

import numpy as np
import pytest
from channel.air import SQUARE_LAW, channel_of, many_links, two_links

from numesh.model.files.scenario import load_scenario
from numesh.model.schema.scenario import Scenario

STATES = {"kind": "states", "gains": [0.5, 2], "probabilities": [0.5, 0.5]}
FADINGS = [
    "rayleigh",
    {"kind": "rician", "k": 2, "correlation": 0.999},
    {"kind": "nakagami", "m": 2, "correlation": 0.5},
    STATES | {"correlation": 0.9999},
]
MOBILITIES = ["grid-walk", {"kind": "random-waypoint", "area": [10, 10], "pause": [0, 3]}]


@pytest.mark.parametrize(
    ("law", "direct", "cross"),
    [
        (SQUARE_LAW, 1 / 9, 1 / 25),
        ({"exponent": 3, "reference_gain": "-30 dB"}, 1e-3 / 27, 1e-3 / 125),
        ({"exponent": 2, "min_distance": 4}, 1 / 16, 1 / 25),
        ({"exponent": 2, "kind": "bounded"}, 1 / 10, 1 / 26),
    ],
)
def test_path_loss(law, direct, cross):
    gains = channel_of(two_links(channel={"path_loss": law})).mean_gains(0)
    assert gains == pytest.approx(np.array([[direct, cross], [cross, direct]]))


def test_one_number_means_no_interference():
    assert channel_of(many_links(2, channel={"gain": 3})).mean_gains(9).tolist() == [[3, 0], [0, 3]]


def test_a_matrix_between_links_seen_between_nodes():
    channel = channel_of(two_links(channel={"gain": [[1, 2], [3, 4]]}))
    assert channel.mean_gains(0).tolist() == [[1, 2], [3, 4]]
    silent = [0, 0, 0, 0]
    assert channel.mean_gains(0, "nodes").tolist() == [silent, [1, 0, 2, 0], silent, [3, 0, 4, 0]]


@pytest.mark.parametrize("between", ["links", "nodes"])
@pytest.mark.parametrize("mobility", MOBILITIES)
@pytest.mark.parametrize("fading", FADINGS)
def test_the_same_bits_however_it_is_asked(fading, mobility, between):
    scenario = two_links(
        channel={"path_loss": SQUARE_LAW | {"shadowing": 4}, "fading": fading},
        mobility=mobility,
        events=[{"slot": 4100, "do": "move-node", "node": "b", "to": [50, 0], "speed": 0.1}],
    )
    whole = channel_of(scenario).gains(0, 9000, between)
    restarted = channel_of(
        Scenario.model_validate(load_scenario(scenario).scenario.plain()).plain()
    )
    for first, count in [(8999, 1), (4090, 20), (0, 3), (8191, 2), (2047, 2), (4100, 1)]:
        piece = restarted.gains(first, count, between)
        assert piece.tobytes() == whole[first : first + count].tobytes()
    before_the_move = channel_of(scenario | {"events": []}).gains(4000, 100, between)
    assert before_the_move.tobytes() == whole[4000:4100].tobytes()
    assert (channel_of(scenario | {"seed": 1}).gains(0, 10, between) != whole[:10]).any()


@pytest.mark.slow
@pytest.mark.parametrize("mobility", MOBILITIES)
def test_memory_stays_flat_over_a_million_slots(mobility):
    fading = {"kind": "rayleigh", "correlation": 0.99999}
    channel = channel_of(
        two_links(channel={"path_loss": SQUARE_LAW, "fading": fading}, mobility=mobility)
    )
    held = []
    tracemalloc.start()
    try:
        for first in range(0, 1_000_000, 5000):
            channel.gains(first, 5000)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[-1] - held[10] < 1 << 20  # The gains themselves came to 32 MB.
