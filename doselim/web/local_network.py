"""How a room reaches this computer: its network addresses, and a QR code of a link."""

import io
import socket
from ipaddress import ip_address

import flask
import psutil
import segno
from werkzeug.exceptions import BadRequest

from doselim.web.limits import LONGEST_QR_CODE

QR_ROUTE = "_qr.svg"
_VIRTUAL = ("docker", "br-", "veth", "vEthernet", "virbr", "vmnet", "vbox", "tun", "utun")


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses on networks that are up, the likeliest first."""
    up = {name for name, stats in psutil.net_if_stats().items() if stats.isup}
    found = [
        (name.startswith(_VIRTUAL), ip_address(one.address).is_link_local, one.address)
        for name, addresses in psutil.net_if_addrs().items()
        for one in addresses
        if name in up and one.family == socket.AF_INET and not ip_address(one.address).is_loopback
    ]
    return [address for *_rank, address in sorted(found)]


def addresses_to_share(open_to_all: bool) -> list[str]:
    """Told only to a browser on this computer, whose own address would work for nobody else."""
    if not open_to_all or not flask.has_request_context():
        return []
    request = flask.request
    by_local_name = request.host.partition(":")[0] in ("localhost", "127.0.0.1", "0.0.0.0")
    return network_addresses() if by_local_name and request.remote_addr == "127.0.0.1" else []


def qr_code() -> flask.Response:
    text = flask.request.args.get("text", "")
    if not 0 < len(text.encode()) <= LONGEST_QR_CODE:
        raise BadRequest(f"text: Use 1 to {LONGEST_QR_CODE} bytes.")
    picture = io.BytesIO()
    segno.make_qr(text, error="l").save(picture, kind="svg", omitsize=True, light="white")
    return flask.Response(picture.getvalue(), mimetype="image/svg+xml")
