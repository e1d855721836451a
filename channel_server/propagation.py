"""The true channel: a pure function of the scenario, the moves made so far, and the slot."""

import numpy as np

from numesh.channel_server.fading import Fader
from numesh.channel_server.motion import Motion
from numesh.model.arrays import Floats
from numesh.model.network import Network
from numesh.model.seeds import stream
from numesh.model.truth import Between


class Propagation:
    """Implements TrueChannel."""

    def __init__(self, network: Network) -> None:
        self._network, self._spec = network, network.scenario.channel
        self._motion = Motion(network)
        sizes = {"links": len(network.radio_links), "nodes": len(network.nodes)}
        seed = network.scenario.seed
        self._faders = {key: Fader(self._spec.fading, seed, size) for key, size in sizes.items()}

    def positions(self, slot: int) -> dict[str, tuple[float, float]]:
        places = zip(self._network.nodes, self._motion.positions(slot, 1)[0].tolist(), strict=True)
        return {name: (x, y) for name, (x, y) in places if x == x}

    def moving_until(self, slot: int) -> float:
        return self._motion.moving_until(slot)

    def mean_gains(self, slot: int, between: Between = "links") -> Floats:
        gains: Floats = self._means(slot, 1, between)[0]
        return gains

    def gains(self, first_slot: int, count: int, between: Between = "links") -> Floats:
        means = self._means(first_slot, count, between)
        if self._spec.fading.kind == "none":
            return means
        return means * self._faders[between].fades(first_slot, count)

    def sample_gains(
        self, slot: int, count: int, stream: str, between: Between = "links"
    ) -> Floats:
        return self.mean_gains(slot, between) * self._faders[between].independent(count, stream)

    def _means(self, first_slot: int, count: int, between: Between) -> Floats:
        network, gain = self._network, self._spec.gain
        if not self._spec.path_loss or not network.radio_links:
            size = len(network.radio_links)
            matrix = np.array(gain) if isinstance(gain, tuple) else np.eye(size) * (gain or 0)
            return np.broadcast_to(matrix, (count, size, size))
        still = self.moving_until(first_slot) <= first_slot
        gains = self._between_nodes(self._motion.positions(first_slot, 1 if still else count))
        if between == "nodes":
            gains = gains * (1 - np.eye(len(network.nodes)))
        else:
            index = {name: at for at, name in enumerate(network.nodes)}
            links = [network.links[name] for name in network.radio_links]
            receivers = np.array([index[str(link.receiver)] for link in links])
            gains = gains[:, receivers[:, None], [index[str(link.sender)] for link in links]]
        return np.broadcast_to(gains, (count, *gains.shape[1:]))

    def _between_nodes(self, places: Floats) -> Floats:
        law = self._spec.path_loss
        assert law
        distances = np.sqrt(((places[:, :, None] - places[:, None]) ** 2).sum(axis=-1))
        if law.kind == "bounded":
            gains = law.reference_gain / (1 + distances**law.exponent)
        else:
            gains = law.reference_gain * np.maximum(distances, law.min_distance) ** -law.exponent
        if law.shadowing:
            draws = stream(self._network.scenario.seed, "shadowing").standard_normal(
                gains.shape[1:]
            )
            upper = np.triu(draws, 1)
            gains = gains * 10 ** (law.shadowing * (upper + upper.T) / 10)
        return gains
