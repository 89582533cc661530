"""What a bus daemon of today never sends, but the specification allows. The test plays the bus."""

import asyncio
import socket

import pytest

from leddaemon.bus.connection import Connection, Message, MessageType


def marshalled(kind, member="Next", **fields):
    return Message(":1.1", "/", "a.b", member, kind, serial=1, **fields)._marshall()


def with_byte(message, at, value):
    message[at] = value
    return message


@pytest.fixture
async def ends(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("b") / "s")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen()
        connection = Connection(path)
        connection.unique_name = ":1.1"
        asyncio.get_running_loop().add_reader(connection._fd, connection._message_reader)
        with listener.accept()[0] as bus:
            yield connection, bus
    await connection.close()


async def test_unknown_types_and_fields_are_ignored_and_only_a_reply_answers_a_call(ends):
    connection, bus = ends
    heard = asyncio.Queue()
    connection.listen(heard.put_nowait)
    call = connection.ask_bus("GetId")
    unknown_field = marshalled(MessageType.SIGNAL, "Field", reply_serial=77)
    bus.sendall(with_byte(marshalled(MessageType.SIGNAL), 1, 9))
    bus.sendall(with_byte(unknown_field, unknown_field.index(b"\x05\x01u"), 42))
    bus.sendall(marshalled(MessageType.SIGNAL, "Forged", reply_serial=1))
    async with asyncio.timeout(20):
        assert [(await heard.get()).member for _ in range(2)] == ["Field", "Forged"]
        assert not call.done()
        bus.sendall(marshalled(MessageType.METHOD_RETURN, reply_serial=1))
        assert (await call).reply_serial == 1
