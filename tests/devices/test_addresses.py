from ipaddress import ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.addresses import AddressError, checked_address, sensor_url

LOOPBACK = [ip_network("127.0.0.0/8"), ip_network("::1")]
WARD = [ip_network("192.0.2.0/25")]
EVERYWHERE = [ip_network("0.0.0.0/0"), ip_network("::/0")]


@pytest.mark.parametrize(
    ("text", "networks", "url"),
    [
        ("127.0.0.1", LOOPBACK, "ws://127.0.0.1:10001/"),
        (" ::1\n", LOOPBACK, "ws://[::1]:10001/"),
        ("192.0.2.127", WARD, "ws://192.0.2.127:10001/"),
        ("::ffff:192.0.2.7", WARD, "ws://192.0.2.7:10001/"),
    ],
)
def test_an_allowed_address_is_dialled_on_the_sensor_port(text, networks, url):
    assert sensor_url(checked_address(text, networks), 10001) == url


@pytest.mark.parametrize(
    ("text", "networks"),
    [
        ("192.0.2.1", LOOPBACK),
        ("192.0.2.128", WARD),
        ("127.0.0.1", WARD),
        ("127.0.0.1", []),
        ("::ffff:127.0.0.1", [ip_network("::/0")]),
        ("0.0.0.0", EVERYWHERE),
        ("::", EVERYWHERE),
        ("224.0.0.1", EVERYWHERE),
    ],
)
def test_an_address_outside_the_networks_is_refused(text, networks):
    with pytest.raises(AddressError, match="outside the networks"):
        checked_address(text, networks)


@pytest.mark.parametrize(
    "text",
    [
        *[
            "",
            "localhost",
            "127.0.0.1:22",
            "[::1]:22",
            "ws://127.0.0.1",
            "127.0.0.1/x",
            "127.0.0.1@example.org",
        ],
        *[
            "127.1",
            "2130706433",
            "0x7f.0.0.1",
            "0177.0.0.1",
            "::1%eth0",
            "127.0.0.1.example.org",
            "１２７.0.0.1",
        ],
    ],
)
def test_anything_but_a_bare_address_is_refused(text):
    with pytest.raises(AddressError, match="IP address alone"):
        checked_address(text, EVERYWHERE)


@pytest.mark.slow
@given(st.text() | st.ip_addresses().map(str) | st.ip_addresses(network="192.0.2.0/24").map(str))
def test_whatever_passes_is_in_the_network(text):
    try:
        address = checked_address(text, WARD)
    except AddressError:
        return
    assert address.packed[:3] == bytes([192, 0, 2])
    assert address.packed[3] < 128
