"""An emulator for decentralised control of wireless networks."""
