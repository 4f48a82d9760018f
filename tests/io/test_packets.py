import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.io.packets import Framer, Kind, packet


@given(st.lists(st.sampled_from([0, 1, 127, 128, 300, 20_000]), max_size=8), st.integers(1, 30_000))
def test_packets_are_found_however_the_bytes_arrive(lengths, size):
    bodies = [bytes([200 + i]) * length for i, length in enumerate(lengths)]
    stream, framer = b"".join(packet(Kind.PUBLISH, body, flags=1) for body in bodies), Framer(limit=200)
    found = [each for at in range(0, len(stream), size) for each in framer.feed(stream[at : at + size])]
    assert found == [(0x31, body[:200]) for body in bodies]


def test_a_malformed_length_ends_the_connection():
    with pytest.raises(ConnectionError, match="malformed"):
        list(Framer(limit=200).feed(b"\x30\xff\xff\xff\xff"))
