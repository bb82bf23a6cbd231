# SPDX-License-Identifier: GPL-2.0-or-later
"""A synthetic OSPFv3 area, and two neighbours that flood it to one real router."""

import heapq
import itertools
import random
import select
import socket
import struct
import time

HELLO, DESCRIPTION, UPDATE, ACK = 1, 2, 4, 5
ROUTER_LSA, LINK_LSA, PREFIX_LSA = 0x2001, 0x0008, 0x2009
INIT, MORE, MASTER = 4, 2, 1
OPTIONS = 0x13
PROTOCOL, ALL_ROUTERS, CHECKSUM_OFFSET = 89, "ff02::5", 12
MTU, PAYLOAD, HEADER, LSA_HEADER = 1500, 1400, 16, 20
HELLO_INTERVAL, DEAD_INTERVAL = 10, 600
FIRST_ID, FIRST_SEQUENCE = 0x0b000000, 0x80000001
MAX_COST, HIGH_COST = 20, 1000
WINDOW = 1000  # LSAs that may wait for their acknowledgment
RETRANSMIT = 5


def lsa(kind, number, router, sequence, body):
    """With Fletcher's checksum (RFC 905 annex B)."""
    data = struct.pack("!HIIIHH", kind, number, router, sequence, 0, LSA_HEADER + len(body)) + body
    c0, c1 = sum(data), sum(itertools.accumulate(data))
    x = ((len(data) - 15) * c0 - c1) % 255 or 255
    y = (-c0 - x) % 255 or 255
    return b"\0\1" + data[:14] + bytes((x, y)) + data[16:]


class Area:
    """A ring with one random chord from each router. The subject hangs on two opposite routers."""

    def __init__(self, count, prefixes):
        chance = random.Random(count)
        self.count, self.prefixes = count, prefixes
        self.gateways = (0, count // 2)
        self.links = [[] for _ in range(count)]  # of [cost, far router, far interface ID]
        self.sequences = [FIRST_SEQUENCE] * count
        self.uplinks = {}  # by gateway: the subject's interface ID and router ID
        for router in range(count):
            for far in (router + 1, router + chance.randrange(1, count)):
                self.join(router, far % count, chance.randint(1, MAX_COST))
        # No path uses this one, so a change of its cost moves no route.
        self.join(count // 4, count * 3 // 4, HIGH_COST)

    def join(self, a, b, cost):
        self.links[a].append([cost, b, len(self.links[b]) + 2])
        self.links[b].append([cost, a, len(self.links[a]) + 1])

    def router_lsa(self, router):
        links = [(cost, own, far_id, FIRST_ID + far)
                 for own, (cost, far, far_id) in enumerate(self.links[router], 2)]
        if router in self.uplinks:
            links.append((10, 1, *self.uplinks[router]))
        self.sequences[router] += 1
        body = struct.pack("!I", OPTIONS) + b"".join(struct.pack("!BxHIII", 1, *x) for x in links)
        return lsa(ROUTER_LSA, 0, FIRST_ID + router, self.sequences[router], body)

    def prefixes_of(self, router):
        return [struct.pack("!II", 0xfd000000, number + 1)
                for number in range(router, self.prefixes, self.count)]

    def prefix_lsa(self, router):
        prefixes = self.prefixes_of(router)
        body = struct.pack("!HHII", len(prefixes), ROUTER_LSA, 0, FIRST_ID + router)
        body += b"".join(struct.pack("!BxH", 64, 1) + prefix for prefix in prefixes)
        return lsa(PREFIX_LSA, 0, FIRST_ID + router, FIRST_SEQUENCE, body)

    def distances(self, start):
        found, queue = {}, [(0, start)]
        while queue:
            distance, router = heapq.heappop(queue)
            if router not in found:
                found[router] = distance
                for cost, far, _ in self.links[router]:
                    heapq.heappush(queue, (distance + cost, far))
        return found

    def expected_gateways(self):
        """For each prefix, which of the two gateways lie on a shortest path."""
        distances = [self.distances(gateway) for gateway in self.gateways]
        expected = {}
        for router in range(self.count):
            least = min(each[router] for each in distances)
            for prefix in self.prefixes_of(router):
                text = socket.inet_ntop(socket.AF_INET6, prefix + bytes(8)) + "/64"
                expected[text] = [i for i, each in enumerate(distances) if each[router] == least]
        return expected


class Neighbor:
    """Leads an exchange in which it describes nothing, and then floods and acknowledges."""

    def __init__(self, namespace, device, address, router):
        self.router_id, self.address = FIRST_ID + router, address
        self.ifindex = namespace.ifindex(device)
        self.socket = namespace.socket(socket.AF_INET6, socket.SOCK_RAW, PROTOCOL)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device.encode())
        self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_CHECKSUM, CHECKSUM_OFFSET)
        self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_LOOP, 0)
        self.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP,
                               socket.inet_pton(socket.AF_INET6, ALL_ROUTERS) +
                               struct.pack("I", self.ifindex))
        self.subject = None  # its interface ID and router ID
        self.sequence, self.full = 1, False
        self.unacknowledged = {}
        self.next_hello = 0

    def send(self, kind, body):
        header = struct.pack("!BBHIIHH", 3, kind, HEADER + len(body), self.router_id, 0, 0, 0)
        self.socket.sendto(header + body, (ALL_ROUTERS, 0, 0, self.ifindex))

    def greet(self):
        if time.monotonic() < self.next_hello:
            return
        self.next_hello = time.monotonic() + (HELLO_INTERVAL if self.full else 1)
        self.send(HELLO, struct.pack("!IIHHII", 1, OPTIONS, HELLO_INTERVAL, DEAD_INTERVAL, 0, 0) +
                  (struct.pack("!I", self.subject[1]) if self.subject else b""))
        if self.subject and not self.full:
            self.describe()

    def describe(self):
        flags = INIT | MORE | MASTER if self.sequence == 1 else MASTER
        self.send(DESCRIPTION, struct.pack("!IHHI", OPTIONS, MTU, flags, self.sequence))

    def link_lsa(self):
        body = struct.pack("!I16sI", OPTIONS, socket.inet_pton(socket.AF_INET6, self.address), 0)
        return lsa(LINK_LSA, 1, self.router_id, FIRST_SEQUENCE, body)

    def flood(self, lsas):
        batch, size = [], 0
        for each in [*lsas, None]:
            if batch and (not each or size + len(each) > PAYLOAD):
                self.send(UPDATE, struct.pack("!I", len(batch)) + b"".join(batch))
                batch, size = [], 0
            if each:
                batch.append(each)
                size += len(each)
                self.unacknowledged[each[2:LSA_HEADER]] = each

    def receive(self):
        packet = self.socket.recv(65535)
        kind, body = packet[1], packet[HEADER:]
        if kind == HELLO and not self.subject:
            self.subject = struct.unpack("!II", body[:4] + packet[4:8])
            self.next_hello = 0
        elif kind == DESCRIPTION and not self.full:
            flags, sequence = struct.unpack_from("!HI", body, 6)
            if sequence == self.sequence and not flags & MASTER:
                self.full = sequence > 1 and not flags & MORE
                self.sequence += 1
                if not self.full:
                    self.describe()
        elif kind == UPDATE:
            headers, at = [], 4
            while at < len(body):
                headers.append(body[at:at + LSA_HEADER])
                at += struct.unpack_from("!H", body, at + LSA_HEADER - 2)[0]
            self.send(ACK, b"".join(headers))
        elif kind == ACK:
            for at in range(0, len(body), LSA_HEADER):
                self.unacknowledged.pop(body[at + 2:at + LSA_HEADER], None)


def serve(neighbors, timeout, others=()):
    """Answer whatever has come, and return those of the other sockets that can be read."""
    for neighbor in neighbors:
        neighbor.greet()
    ready = select.select([neighbor.socket for neighbor in neighbors] + list(others), [], [],
                          timeout)[0]
    for neighbor in neighbors:
        if neighbor.socket in ready:
            neighbor.receive()
    return [other for other in others if other in ready]


def load(area, neighbors, patience):
    """Bring both adjacencies up, and flood the whole area from the first."""
    deadline, first = time.monotonic() + patience, neighbors[0]

    def wait(condition):
        stalled = time.monotonic() + RETRANSMIT
        while not condition():
            serve(neighbors, 0.05)
            if time.monotonic() > deadline:
                raise TimeoutError("the router did not take the area in")
            if time.monotonic() > stalled:
                stalled += RETRANSMIT
                for neighbor in neighbors:
                    neighbor.flood(list(neighbor.unacknowledged.values()))

    wait(lambda: all(neighbor.full for neighbor in neighbors))
    for start in range(0, area.count, 100):
        first.flood(make(router) for router in range(start, min(start + 100, area.count))
                    for make in (area.router_lsa, area.prefix_lsa))
        wait(lambda: not select.select([each.socket for each in neighbors], [], [], 0)[0] and
             len(first.unacknowledged) < WINDOW)
    wait(lambda: not first.unacknowledged)
    # Only now can the area be reached, so that no daemon calculates it over and over as it loads.
    for gateway, neighbor in zip(area.gateways, neighbors):
        area.uplinks[gateway] = neighbor.subject
        neighbor.flood([neighbor.link_lsa(), area.router_lsa(gateway)])
    wait(lambda: not any(neighbor.unacknowledged for neighbor in neighbors))
