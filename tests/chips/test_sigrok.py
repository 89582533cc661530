"""sigrok's decoders, which we did not write, read the waveforms of what the drivers send."""

import subprocess

import pytest

from tests.chips.lamps import LINEAR, edges, strip
from tests.support.virtual import RGB, Rig

pytestmark = pytest.mark.slow


@pytest.fixture
def decode(tmp_path):
    def decoded(samples, rate, decoder, annotations):
        """Each sample is a byte, with channel 0 in its lowest bit."""
        (tmp_path / "wave").write_bytes(bytes(samples))
        command = ["sigrok-cli", "-i", tmp_path / "wave", "-I", f"binary:samplerate={rate}"]
        command += ["-P", decoder, "-A", annotations]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
        return [line.partition(": ")[2] for line in lines]

    return decoded


def bits_of(data):
    return [byte >> n & 1 for byte in data for n in range(7, -1, -1)]


def two_frames(part):
    """Of five pixels: two for one LED, one for another, and two for none."""
    with Rig(strip(part, [0, 2]) + strip(part, [3], "other") + "length = 5") as rig:
        rig.take_writes()
        rig.set("lamp", color="#ff8000")  # in linear light, 0x80 is 0x37
        rig.set("other", color="#0059ff")  # and 0x59 is 0x19
        return [transfer for _, transfer in edges(rig)]


MEANT = [
    *("#ff3700", "#000000", "#ff3700", "#000000", "#000000"),
    *("#ff3700", "#000000", "#ff3700", "#0019ff", "#000000"),
]


def test_a_ws2812_strip(decode):
    first, second = two_frames("ws2812")
    samples = [bit for bit in bits_of(first.data + second.data) for _ in range(4)]
    assert decode_pulses(decode, [first, second]) == MEANT
    assert decode(samples, 4 * first.hz, "rgb_led_ws281x:din=0", "rgb_led_ws281x=reset") == ["RESET"] * 2


def decode_pulses(decode, transfers):
    samples = [bit for transfer in transfers for bit in bits_of(transfer.data) for _ in range(4)]
    return decode(samples, 4 * transfers[0].hz, "rgb_led_ws281x:din=0", "rgb_led_ws281x=rgb")


RATES = pytest.mark.parametrize(("keys", "hz"), [("", 6_400_000), ("spi_hz = 4000000", 4_000_000)])


@RATES
def test_a_bar(decode, keys, hz):
    with Rig(strip("ws2812", '"4-0"') + LINEAR + keys) as rig:
        rig.notify("solid", color="yellow", fill=44)  # two pixels and a fifth
        _, transfer = edges(rig)[-1]
    assert transfer.hz == hz
    assert decode_pulses(decode, [transfer]) == ["#000000", "#000000", "#333300", "#ffff00", "#ffff00"]


@RATES
def test_a_spinner(decode, keys, hz):
    with Rig(strip("ws2812", 5) + keys) as rig:
        rig.take_writes()
        rig.notify("spinner", color="blue")
        rig.wait(0.99)
        transfers = [transfer for _, transfer in edges(rig)]
    assert (len(transfers), {transfer.hz for transfer in transfers}) == (50, {hz})
    colors = decode_pulses(decode, transfers)
    assert (len(colors), {color[:5] for color in colors}) == (50 * 5, {"#0000"})
    frames = [[int(color[5:], 16) for color in colors[n : n + 5]] for n in range(0, 250, 5)]
    # The head has just reached pixel 0, and the tail fades behind it, around the end of the ring.
    head, ahead, faintest, faint, behind = frames[1]
    assert 255 == head > behind > faint > faintest >= ahead == 0
    # A fifth of a second later, each pixel shows what the one before it did.
    assert [frame[-1:] + frame[:-1] for frame in frames[:40]] == frames[10:]


def test_an_apa102_strip(decode):
    shown = []
    for transfer in two_frames("apa102"):
        samples = [bit | clock << 1 for bit in bits_of(transfer.data) for clock in (0, 1, 1, 0)]
        words = decode(samples, 4 * transfer.hz, "spi:mosi=0:clk=1:wordsize=32", "spi=mosi-data")
        start, *pixels, end = (int(word, 16).to_bytes(4) for word in words)
        assert (start, end, {pixel[0] for pixel in pixels}) == (bytes(4), bytes(4), {0xFF})
        shown += [f"#{red:02x}{green:02x}{blue:02x}" for _, blue, green, red in pixels]
    assert shown == MEANT


def i2c_write(address, byte):
    """(SDA, SCL) of one write to a chip that acknowledges, as the controller would send it."""
    bits = [*bits_of([address << 1]), 0, *bits_of([byte]), 0]
    clocked = [(bit, clock) for bit in bits for clock in (0, 1, 1, 0)]
    return [(1, 1), (1, 1), (0, 1), (0, 0), *clocked, (0, 0), (0, 1), (1, 1), (1, 1)]


def test_the_ncp5623s_commands(decode):
    registers = ["shut down", "current", "PWM 1", "PWM 2", "PWM 3"]  # the datasheet's, by the top three bits

    def commands(rig):
        writes = [(int(wire.split()[1], 16), byte) for wire, byte in edges(rig)]
        samples = [sda | scl << 1 for write in writes for sda, scl in i2c_write(*write)]
        read = decode(samples, 400_000, "i2c:sda=0:scl=1", "i2c=address-write:data-write:nack:stop")
        frames = " ".join(read).removesuffix(" Stop").split(" Stop ")
        assert {frame[:-2] for frame in frames} == {"Write Address write: 38 Data write: "}
        return [(registers[byte >> 5], byte & 31) for byte in (int(frame[-2:], 16) for frame in frames)]

    with Rig(RGB) as rig:
        rig.take_writes()
        rig.set(color="red")
        assert dict(commands(rig)) == {"current": 30, "PWM 1": 31, "PWM 2": 0, "PWM 3": 0}
        rig.set(color="lime")
        assert commands(rig) == [("PWM 1", 0), ("PWM 2", 31)]
        rig.set(on=False)
        assert commands(rig)[-1] == ("shut down", 0)
