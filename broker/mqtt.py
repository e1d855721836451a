"""MQTT: each part subscribes to one topic, `numesh/RUN/NAME`.

Frames go at QoS 0. A broker that restarts forgets QoS 1 messages too, and Mosquitto silently drops
them past its queue limit, so only the endpoints' own acknowledgements can promise delivery.
"""

import asyncio
import os
import secrets
import socket
import ssl
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import lru_cache
from urllib.parse import quote, unquote

import aiomqtt

from numesh.broker.access import Access, derive_key
from numesh.broker.transport import MAX_QUEUED, Transport
from numesh.model.errors import InputError

USER = "numesh"
RETRY = 0.2  # Seconds between attempts to connect.
NO_DELAY = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Without it a round trip takes 40 ms.


def password_from(secret: str) -> str:
    return derive_key(secret, "mqtt").hex()


@lru_cache(maxsize=4096)
def topic(run: str, name: str) -> str:
    return f"numesh/{quote(run, safe='')}/{quote(name, safe='')}"


class Mqtt(Transport):
    @asynccontextmanager
    async def connected(self) -> AsyncIterator[None]:
        if not self.access.url.username:
            self.access.require_protection(self.access.host)
        self._outbox: deque[tuple[str, bytes]] = deque(maxlen=MAX_QUEUED)
        self._posted = asyncio.Event()
        session = asyncio.create_task(self._stay_connected(_tls(self.access)))
        try:
            yield
        finally:
            for _ in range(20):  # A last word, such as a farewell, gets a moment to leave.
                if self._posted.is_set() and not self.trouble:
                    await asyncio.sleep(0.01)
            session.cancel()
            with suppress(asyncio.CancelledError):
                await session

    def send(self, receiver: str, frame: bytes) -> None:
        self._outbox.append((topic(self.access.run, receiver), frame))
        self._posted.set()

    async def _stay_connected(self, tls: ssl.SSLContext | None) -> None:
        while True:
            try:
                # aiomqtt neither reconnects nor subscribes again, so each attempt is a new client.
                async with self._client(tls) as client, asyncio.TaskGroup() as tasks:
                    await client.subscribe(topic(self.access.run, self.name))
                    self.trouble = ""
                    tasks.create_task(self._publish(client))
                    async for message in client.messages:
                        self._receive(bytes(message.payload))
            except* (aiomqtt.MqttError, OSError) as errors:
                self.trouble = str(errors.exceptions[0])
            await asyncio.sleep(RETRY)

    def _receive(self, frame: bytes) -> None:
        try:
            self.on_frame(frame)
        except Exception as error:  # As for any callback: it is logged, and the connection lives.
            context = {"message": "a frame could not be handled", "exception": error}
            asyncio.get_running_loop().call_exception_handler(context)

    async def _publish(self, client: aiomqtt.Client) -> None:
        while True:
            await self._posted.wait()
            while self._outbox:
                await client.publish(*self._outbox.popleft())
            self._posted.clear()

    def _client(self, tls: ssl.SSLContext | None) -> aiomqtt.Client:
        access, url = self.access, self.access.url
        user = password = None
        if url.username:
            user = unquote(url.username)
            password = unquote(url.password or "") or os.environ.get("NUMESH_MQTT_PASSWORD")
        elif access.secret:
            user, password = USER, password_from(access.secret)
        return aiomqtt.Client(
            access.host,
            access.port,
            username=user,
            password=password,
            identifier=f"numesh{secrets.token_hex(8)}",
            tls_context=tls,
            socket_options=[NO_DELAY],
            max_queued_incoming_messages=MAX_QUEUED,
            timeout=30,
        )


def _tls(access: Access) -> ssl.SSLContext | None:
    if access.url.scheme != "mqtts":
        return None
    try:
        return ssl.create_default_context(cafile=access.ca_file)
    except OSError as error:
        raise InputError(
            f"not a readable certificate: {error}", place=str(access.ca_file)
        ) from None
