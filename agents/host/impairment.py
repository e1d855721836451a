"""Modelled loss and delay, applied where a control message is received.

The frame itself always travels, so the synchroniser learns that the round has passed.
A message's fate depends on the seed, its sender, receiver, slot and round, and on nothing else.
"""

from collections import defaultdict

from numesh.broker.agent import ROUNDS, Listen, Message
from numesh.model.seeds import derive

_MASK = 2**64 - 1


def _scramble(key: int, counter: int) -> int:
    """Output number `counter` of the SplitMix64 generator that starts at `key`."""
    bits = (key + counter * 0x9E3779B97F4A7C15) & _MASK
    bits = ((bits ^ bits >> 30) * 0xBF58476D1CE4E5B9) & _MASK
    bits = ((bits ^ bits >> 27) * 0x94D049BB133111EB) & _MASK
    return bits ^ bits >> 31


class Impairment:
    """What lies between the wire and one receiver."""

    def __init__(self, seed: int, receiver: str) -> None:
        self._seed, self._receiver = seed, receiver
        self._keys: dict[str, int] = {}
        self._in_flight: defaultdict[int, list[tuple[int, Message]]] = defaultdict(list)
        self.loss = 0.0
        self.delay = (0, 0)

    def apply(self, slot: int, listen: Listen, arrivals: list[Message]) -> list[Message]:
        """What the agent hears in this round: new arrivals that survive, and delayed ones."""
        least, most = self.delay
        in_flight = self._in_flight[listen.round]
        for message in arrivals:
            sender, sent, _ = message
            key = self._keys.get(sender) or self._key(sender)
            for_loss, for_delay = divmod(_scramble(key, sent * ROUNDS + listen.round), 2**32)
            if for_loss >= self.loss * 2**32:
                in_flight.append((slot + least + for_delay % (most - least + 1), message))
        self._in_flight[listen.round] = [entry for entry in in_flight if entry[0] > slot]
        due = defaultdict(list)
        for arrival, message in in_flight:
            if arrival <= slot:
                due[message[0]].append(message)
        return [message for sender in listen.senders for message in due.get(sender, ())]

    def _key(self, sender: str) -> int:
        self._keys[sender] = derive(self._seed, "control", sender, self._receiver)
        return self._keys[sender]
