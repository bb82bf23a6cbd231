# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs mplaned, FRR, BIRD and packet captures in namespaces, and reads what they know.

    with netns.Network() as net:
        a, b = net.add("a", "b")
        net.veth(a, "eth0", b, "eth0")
        capture = peers.Capture(a, "eth0")
        ours = peers.Mplaned(a, 'router-id = "192.0.2.1"; interfaces = ( { name = "eth0"; } );')
        frr = peers.Frr(b, "router ospf6 ...", "ospf6d")
        ours.wait_for(lambda: frr.json("show ipv6 ospf6 neighbor")["neighbors"], "a neighbour")
        ktap.equal(capture.malformed(), [])

Each constructor returns once its program is serving, and the network ends them all.
"""

import json
import os
import re
import shutil
import signal
import socket
import tempfile
from pathlib import Path

import ktap
import netns

FRR_FOLDER = Path("/usr/lib/frr")
ROUTE_PROTOCOL = "77"
CONTROL_SOCKET = "\0mplaned"


def private_folder(namespace, name):
    return Path(tempfile.mkdtemp(prefix=f"{namespace.label}.{name}.", dir=namespace.network.folder))


def wait_until_serving(process, condition, what):
    netns.wait_for(lambda: not process.running() or condition(), what)
    if not process.running():
        raise netns.LabError(f"{process.popen.args[0]} ended:\n{process.output()}")


class Refused(netns.LabError):
    """The daemon answered a request with an error."""


class Mplaned:
    """The daemon, with `config` as its file. $MPLANED names another build of it."""

    def __init__(self, namespace, config, *options, socket_path=None):
        self.namespace = namespace
        self.path = private_folder(namespace, "mplaned") / "mplaned.conf"
        self.path.write_text(config)
        self.address = str(socket_path or CONTROL_SOCKET)
        self.options = [*options, *(["-s", socket_path] if socket_path else [])]
        self.start()

    def start(self):
        program = os.environ.get("MPLANED", "mplaned")
        self.process = self.namespace.start([program, "-f", self.path, *self.options])
        self.process.wait_for_output(" started")

    def stop(self):
        return self.process.stop()

    def kill(self):
        self.process.signal(signal.SIGKILL)
        self.process.wait()

    def log(self):
        return self.process.output()

    def connect(self):
        client = self.namespace.socket(socket.AF_UNIX, socket.SOCK_STREAM)
        client.settimeout(netns.PATIENCE)
        try:
            client.connect(self.address)
        except OSError as error:
            client.close()
            raise netns.LabError(f"mplaned does not answer ({error}):\n{self.log()}") from error
        return client

    def request(self, **request):
        """The rows of the reply. This spares a process for each poll, which a VM feels."""
        with self.connect() as client, client.makefile("rb") as reply:
            client.sendall(json.dumps(request).encode() + b"\n")
            lines = [json.loads(line) for line in reply]
        if not lines or "status" not in lines[-1]:
            raise netns.LabError(f"mplaned's reply was cut short:\n{self.log()}")
        if lines[-1]["status"] != "ok":
            raise Refused(lines[-1]["error"])
        return [line["row"] for line in lines if "row" in line]

    def show(self, topic):
        return self.request(command="show", topic=topic)

    def reload(self, config=None):
        if config is not None:
            self.path.write_text(config)
        self.request(command="reload")

    def full_neighbors(self):
        """The router ID of each Full OSPF neighbour, once for each link to it."""
        return sorted(row["router-id"] for row in self.show("ospf neighbors")
                      if row["state"] == "full")

    def wait_for(self, condition, what="a condition"):
        """As netns.wait_for(), but a failure shows the daemon's log, and its death is one."""
        try:
            value = netns.wait_for(lambda: condition() or not self.process.running(), what)
            if not self.process.running():
                raise netns.LabError(f"mplaned ended while we waited for {what}")
        except netns.LabError:
            ktap.note("\n".join(self.log().splitlines()[-60:]))
            raise
        return value


def require_frr():
    if not (FRR_FOLDER / "zebra").exists():
        ktap.skip("FRR is not installed")


class Frr:
    """zebra and the named daemons (ospf6d, ldpd, bfdd, bgpd, staticd), given `config` by vtysh."""

    def __init__(self, namespace, config, *daemons):
        require_frr()
        self.namespace = namespace
        # FRR insists on its own user, who must be able to reach the folder.
        namespace.network.folder.chmod(0o711)
        self.folder = private_folder(namespace, "frr")
        shutil.chown(self.folder, "frr", "frr")
        (self.folder / "vtysh.conf").touch()
        self.processes = {}
        # Set up a line at a time, ldpd races to reopen its sockets and may be left deaf.
        ldp = re.search(r"(?s)mpls ldp.*exit-address-family", config)
        for daemon in ("zebra", *daemons):
            self.start(daemon, ldp[0] if ldp and daemon == "ldpd" else "")
        self.configure(config)

    def start(self, daemon, config=""):
        """Start one daemon, with only that configuration."""
        folder = self.folder
        file = folder / f"{daemon}.conf"
        file.write_text(config + "\n")
        vty = folder / f"{daemon}.vty"
        vty.unlink(missing_ok=True)
        own = {"ldpd": ["--ctl_socket", folder], "bfdd": ["--bfdctl", folder / "bfdd.sock"]}
        command = [FRR_FOLDER / daemon, "-f", file, "-i", folder / f"{daemon}.pid",
                   "-z", folder / "zserv.api", "--vty_socket", folder, "-P", 0, "--log", "stdout",
                   *own.get(daemon, [])]
        # Some of FRR's paths are fixed at build time, so each daemon gets its own mounts there.
        script = ('for d in /run/frr /var/tmp; do case $0 in $d/*) continue; esac; '
                  '[ ! -d $d ] || mount --bind "$0" $d || exit; done; exec "$@"')
        process = self.namespace.start(["unshare", "--mount", "sh", "-c", script, folder, *command])
        self.processes[daemon] = process
        wait_until_serving(process, vty.exists, f"FRR's {daemon}")

    def vtysh(self, *arguments):
        return netns.run(["vtysh", "--vty_socket", self.folder, "--config_dir", self.folder,
                          *arguments]).stdout

    def configure(self, config):
        path = self.folder / "change.conf"
        path.write_text(config + "\n")
        self.vtysh("-f", path)

    def show(self, command):
        return self.vtysh("-c", command)

    def json(self, command):
        return json.loads(self.show(f"{command} json").strip() or "{}")

    def full_neighbors(self):
        return sorted(row["neighborId"]
                      for row in self.json("show ipv6 ospf6 neighbor").get("neighbors", [])
                      if row["state"] == "Full")

    def log(self):
        return "".join(process.output() for process in self.processes.values())

    def stop(self):
        for process in reversed(self.processes.values()):
            process.stop()


class Bird:
    def __init__(self, namespace, config):
        netns.require_programs("bird", "birdc")
        self.namespace = namespace
        folder = private_folder(namespace, "bird")
        self.path, self.socket = folder / "bird.conf", folder / "bird.ctl"
        self.write(config)
        self.start()

    def start(self, *options):
        self.process = self.namespace.start(["bird", "-f", "-c", self.path, "-s", self.socket,
                                             *options])
        wait_until_serving(self.process, lambda: "Started" in self.log(), "BIRD")

    def write(self, config):
        self.path.write_text(f"log stderr all;\n{config}\n")

    def show(self, command):
        """The reply to any birdc command, without the greeting."""
        return netns.run(["birdc", "-s", self.socket, command]).stdout.partition("\n")[2]

    def configure(self, config):
        self.write(config)
        if "Reconfigur" not in (reply := self.show("configure")):
            raise netns.LabError(f"BIRD refused its configuration:\n{reply}")

    def full_neighbors(self):
        return sorted(line.split()[0] for line in self.show("show ospf neighbors").splitlines()
                      if "Full/" in line)

    def log(self):
        return self.process.output()

    def stop(self):
        return self.process.stop()


class Capture:
    """Records a device's packets, for tshark to read at any time."""

    def __init__(self, namespace, device, capture_filter=""):
        netns.require_programs("tcpdump", "tshark")
        self.path = private_folder(namespace, "capture") / f"{device}.pcap"
        self.process = namespace.start(["tcpdump", "-Z", "root", "-U", "--immediate-mode",
                                        "-s", 65600, "-B", 16384, "-i", device, "-w", self.path,
                                        capture_filter])
        self.process.wait_for_output("listening on")

    def stop(self):
        self.process.stop()

    def packets(self, display_filter, *fields):
        """For each matching packet, a dictionary from field name to the list of its values."""
        command = ["tshark", "-n", "-r", self.path, "-Y", display_filter, "-T", "json"]
        result = netns.run(command + [word for field in fields for word in ("-e", field)],
                           check=False)
        # While the capture runs, its last packet may be half written.
        if result.returncode and "cut short" not in result.stderr:
            raise netns.LabError(f"tshark: {result.stderr}")
        layers = [packet["_source"]["layers"] for packet in json.loads(result.stdout)]
        return [{field: layer.get(field, []) for field in fields} for layer in layers]

    def values(self, display_filter, field):
        """Every value of one field in the matching packets, in order."""
        return [value for packet in self.packets(display_filter, field) for value in packet[field]]

    def malformed(self, display_filter="frame"):
        """The matching packets that tshark cannot decode, or in which it finds an error."""
        faults = ('_ws.malformed || _ws.expert.severity == "Error" || '
                  '_ws.expert.group == "Malformed" || _ws.expert.group == "Checksum"')
        return self.packets(f"({display_filter}) && ({faults})", "frame.number", "_ws.col.Info",
                            "_ws.expert.message")


def next_hops(route):
    hops = [] if route.get("type") == "blackhole" else route.get("nexthops", [route])
    return sorted((hop["dev"], hop.get("gateway") or hop.get("via", {}).get("host", ""))
                  for hop in hops)


def kernel_routes(namespace, protocol=ROUTE_PROTOCOL, family=6):
    """A protocol's routes ("bird", "ospf", ours by default) as {destination: [(device, via)]}.

    As `ip` writes it, a host's destination has no length. A discarding route has no next hops.
    """
    text = namespace.run(f"ip -j -{family} route show table all proto {protocol}").stdout
    # A route that pushes labels has "dst" twice, and the first is its destination.
    routes = json.loads(text, object_pairs_hook=lambda pairs: dict(reversed(pairs)))
    return {route["dst"]: next_hops(route) for route in routes}
