"""What this machine's bus daemon may never send, but the specification allows. The test plays the bus."""

import asyncio
import os
import select
import socket

import pytest

from leddaemon.bus.connection import Connection, Message, MessageType, RemoteError, Variant
from leddaemon.bus.interface import Interface, Method
from leddaemon.bus.server import Server


def marshalled(kind, member="Next", path="/", **fields):
    return Message(":1.1", path, "a.b", member, kind, serial=1, **fields)._marshall()


def call_from(sender, path):
    """dbus-next leaves the sender's field (7) to the bus, so that of an error's name (4) is made into one."""
    message = marshalled(MessageType.METHOD_CALL, path=path, error_name=sender)
    return with_byte(message, message.index(b"\x04\x01s"), 7)


def send_with_descriptor(bus, message):
    """Returns a function that tells whether the receiver has closed the descriptor."""
    ours, theirs = socket.socketpair()
    with theirs:
        socket.send_fds(bus, [message], [theirs.fileno()])

    def is_closed():
        with ours:
            return bool(select.select([ours], [], [], 0)[0])

    return is_closed


async def catch_up(connection, bus):
    """Wait until the connection has read all that was sent to it."""
    call = connection.ask_bus("GetId")
    bus.sendall(marshalled(MessageType.METHOD_RETURN, reply_serial=connection._serial))
    await asyncio.wait_for(call, 20)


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
    connection.abort()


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


async def test_a_reply_with_too_long_an_array_is_an_error_and_not_an_empty_array(ends):
    connection, bus = ends
    connection.max_array_bytes = 1024
    call = connection.ask_bus("ListNames")
    bus.sendall(marshalled(MessageType.METHOD_RETURN, reply_serial=1, signature="as", body=[["name"] * 200]))
    with pytest.raises(RemoteError, match="over the limit of 1 KiB"):
        await asyncio.wait_for(call, 20)


async def test_messages_that_repeat_or_come_in_pieces_are_read_alike(ends):
    connection, bus = ends
    heard = asyncio.Queue()
    connection.listen(heard.put_nowait)
    sent = [(f"Member{n // 2 % 40}", [f"text {n}"]) for n in range(100)]
    data = b"".join(marshalled(MessageType.SIGNAL, member, signature="s", body=body) for member, body in sent)
    for start in range(0, len(data), 37):
        bus.sendall(data[start : start + 37])
        await asyncio.sleep(0)
    async with asyncio.timeout(20):
        messages = [await heard.get() for _ in sent]
    assert [(message.member, message.body) for message in messages] == sent


CREDENTIALS = {"signature": "a{sv}", "body": [{"UnixUserID": Variant("u", 7), "ProcessFD": Variant("h", 0)}]}
DESCRIPTOR = {"signature": "h", "body": [0]}


@pytest.mark.parametrize(
    "message",
    [
        marshalled(MessageType.METHOD_RETURN, reply_serial=1, **CREDENTIALS),
        marshalled(MessageType.METHOD_RETURN, reply_serial=1, **DESCRIPTOR),
        marshalled(MessageType.METHOD_RETURN, reply_serial=99, **DESCRIPTOR),
        marshalled(MessageType.ERROR, reply_serial=1, error_name="a.b", **DESCRIPTOR),
        marshalled(MessageType.METHOD_CALL, **DESCRIPTOR),
        marshalled(MessageType.SIGNAL, **DESCRIPTOR),
        with_byte(marshalled(MessageType.SIGNAL, **DESCRIPTOR), 1, 9),
    ],
    ids=["pidfd", "reply", "stray reply", "error", "call", "signal", "unknown type"],
)
async def test_a_descriptor_that_nobody_takes_is_closed(ends, message):
    connection, bus = ends
    connection.ask_bus("GetConnectionCredentials", "s", ":1.2").add_done_callback(asyncio.Future.exception)
    is_closed = send_with_descriptor(bus, message)
    await catch_up(connection, bus)
    assert is_closed()


async def test_a_descriptor_in_half_a_message_is_closed_with_the_connection(ends):
    connection, bus = ends
    is_closed = send_with_descriptor(bus, marshalled(MessageType.SIGNAL, **DESCRIPTOR)[:20])
    bus.close()
    await asyncio.wait_for(connection.lost, 20)
    assert is_closed()


@pytest.mark.parametrize("is_given_up", [False, True])
async def test_a_descriptor_that_is_asked_for_stays_open(ends, is_given_up):
    connection, bus = ends
    call = connection.request_descriptor("a.b", "/", "a.b", "Inhibit")
    if is_given_up:
        call.cancel()
    is_closed = send_with_descriptor(bus, marshalled(MessageType.METHOD_RETURN, reply_serial=1, **DESCRIPTOR))
    await catch_up(connection, bus)
    assert is_closed() == is_given_up
    if not is_given_up:
        os.close(call.result())


async def test_a_reply_without_the_descriptor_is_an_error(ends):
    connection, bus = ends
    call = connection.request_descriptor("a.b", "/", "a.b", "Inhibit")
    bus.sendall(marshalled(MessageType.METHOD_RETURN, reply_serial=1, **DESCRIPTOR))
    with pytest.raises(RemoteError, match="no file descriptor"):
        await asyncio.wait_for(call, 20)


async def test_a_call_that_is_given_up_is_forgotten(ends):
    connection, bus = ends
    connection.ask_bus("NeverAnswered").cancel()
    await catch_up(connection, bus)
    assert not connection._method_return_handlers


async def test_a_waiting_call_does_not_run_on_an_object_that_has_gone(ends):
    connection, bus = ends
    server, ran = Server(connection), []
    for path in ("/stays", "/goes"):
        method = Method(lambda caller, path=path: ran.append((path, caller.uid)) or [], needs_caller=True)
        server.objects.export(path, Interface("a.b", {"Next": method}))
    server.start()
    bus.sendall(call_from("some.sender", "/goes"))
    bus.sendall(call_from("some.sender", "/stays"))
    heard = asyncio.Queue()
    connection.listen(heard.put_nowait)
    async with asyncio.timeout(20):
        await heard.get()
        await heard.get()
    question = connection._serial
    server.objects.unexport("/goes")
    bus.sendall(marshalled(MessageType.METHOD_RETURN, reply_serial=question, **CREDENTIALS))
    await catch_up(connection, bus)
    assert ran == [("/stays", 7)]
    assert b"UnknownObject" in bus.recv(65536)
