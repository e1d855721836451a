"""Small scenarios, and their true channels."""

from numesh.channel_server.propagation import Propagation
from numesh.model.files.scenario import load_scenario
from numesh.model.network import Network

SQUARE_LAW = {"exponent": 2}


def two_links(**keys):
    """a -> b and c -> d, on the corners of a rectangle 3 m by 4 m."""
    corners = {"a": [0, 0], "b": [3, 0], "c": [0, 4], "d": [3, 4]}
    return {
        "radio": {"bandwidth": 1, "noise": 1e-9, "max_power": 1},
        "nodes": {name: {"position": at} for name, at in corners.items()},
        "links": {"ab": {"from": "a", "to": "b"}, "cd": {"from": "c", "to": "d"}},
        "flows": {"f": {"path": ["ab"]}},
        "channel": {"path_loss": SQUARE_LAW},
    } | keys


def many_links(count, **keys):
    links = {f"l{index}": {} for index in range(count)}
    return two_links(nodes={}, links=links, flows={"f": {"path": ["l0"]}}) | keys


def network_of(scenario):
    loaded = load_scenario(scenario).scenario
    network = Network.of(loaded)
    for event in loaded.events:
        network = network.after(event)
    return network


def channel_of(scenario):
    return Propagation(network_of(scenario))
