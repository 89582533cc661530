"""A small desktop notification server, on a thread of its own."""

import asyncio
import itertools
import threading

from leddaemon.bus.connection import Message, connect

NAME = "org.freedesktop.Notifications"
PATH = "/org/freedesktop/Notifications"
EXPIRED, DISMISSED = 1, 2


class NotificationServer:
    def __init__(self, address):
        self._ids = itertools.count(1)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._bus = self._run(connect(address))
        self._client = self._run(connect(address))
        self._bus.on_call = self._answer
        self._run(self._call(self._bus.ask_bus, "RequestName", "su", NAME, 0))

    def emit(self, member, signature, *body, as_impostor=False):
        bus = self._client if as_impostor else self._bus
        self._loop.call_soon_threadsafe(bus.emit, PATH, NAME, member, signature, *body)
        self._run(self._call(bus.ask_bus, "GetId"))

    def call(self, member, signature, *body):
        """As an application would, for what notify-send cannot send."""
        return self._run(self._call(self._client.request, NAME, PATH, NAME, member, signature, *body)).body

    def close(self):
        if not self._loop.is_closed():
            self._run(self._bus.close())
            self._run(self._client.close())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    async def _call(self, function, *arguments):
        return await function(*arguments)

    def _answer(self, call, _was_cut):
        if call.member == "Notify":
            reply = ("u", [call.body[1] or next(self._ids)])
        elif call.member == "GetServerInformation":
            reply = ("ssss", ["test", "leddaemon", "1", "1.2"])
        else:
            reply = ("as", [["body"]]) if call.member == "GetCapabilities" else ("", [])
        self._bus.send(Message.new_method_return(call, *reply))
