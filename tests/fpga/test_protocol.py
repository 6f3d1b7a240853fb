import pytest

from xbtwin_fpga.gateware import stepper
from xbtwin_fpga.protocol import REPLY, REQUEST, Decoder, encode
from xbtwin_rtl.core import Core

FRAME = encode(REPLY, sequence=0xABCDEF, refused=0, result=0x1234567)


def crc24(bits):
    """Long division, with OpenPGP's polynomial and initial value."""
    register = 0xB704CE
    for bit in bits:
        register = (register ^ int(bit) << 23) << 1
        if register >> 24:
            register ^= 0x1864CFB
    return register


def test_a_frame_is_marked_symbols_and_their_crc():
    assert crc24("".join(f"{byte:08b}" for byte in b"123456789")) == 0x21CF02
    frame = encode(REQUEST, sequence=0o04_03_02_01, command=5, argument=0)
    assert frame[:13] == bytes.fromhex("c1 82 83 84 85" + " 80" * 8)
    bits = "".join(f"{byte & 63:06b}" for byte in frame)
    assert int(bits[78:], 2) == crc24(bits[:78])


def test_a_reply_is_found_among_text_and_scraps_however_it_is_split():
    decoder, stream = Decoder(REPLY), FRAME[4:] + FRAME[:7] + b"normal\r\n" + FRAME + FRAME[9:]
    (reply,) = [frame for byte in stream for frame in decoder.feed(bytes([byte]))]
    assert (reply.sequence, reply.refused, reply.result) == (0xABCDEF, 0, 0x1234567)


def test_no_reply_with_a_wrong_or_lost_byte_is_accepted():
    for index, byte in enumerate(FRAME):
        for damage in [b"", *(bytes([other]) for other in range(256) if other != byte)]:
            assert Decoder(REPLY).feed(FRAME[:index] + damage + FRAME[index + 1 :]) == []


def test_a_value_is_never_cut_to_fit():
    with pytest.raises(ValueError, match="sequence"):
        encode(REQUEST, sequence=2**24)


def test_the_version_follows_the_cores_logic(monkeypatch):
    version = stepper.gateware_version.__wrapped__
    assert version() == stepper.gateware_version()
    elaborate = Core.elaborate

    def never_idle(core, platform):
        m = elaborate(core, platform)
        m.d.comb += core.idle.eq(0)
        return m

    monkeypatch.setattr(Core, "elaborate", never_idle)
    assert version() != stepper.gateware_version()
