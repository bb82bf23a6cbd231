# SPDX-License-Identifier: GPL-2.0-or-later
"""Numbered routers for the tests of LDP against FRR, and what each knows of the other."""

import peers

IMPLICIT_NULL = 3


def lsr_id(number):
    return f"192.0.2.{number}"


def loopback(number):
    return f"2001:db8::{number}"


def start_ours(namespace, number, edge=False, ldp=""):
    namespace.ip(f"address add {loopback(number)}/128 dev lo")
    return peers.Mplaned(namespace, f"""
        router-id = "{lsr_id(number)}";
        ldp = {{ {ldp} }};
        interfaces = (
          {{ name = "lo"; role = "passive"; }},
          {{ name = "eth0"; type = "point-to-point"; hello-interval = 1; dead-interval = 20; }}
          {', { name = "eth1"; role = "edge"; }' if edge else ""}
        );""")


def start_frr(namespace, number, ipv4=False, family=""):
    namespace.ip(f"address add {loopback(number)}/128 dev lo")
    ipv4_family = f"""
         address-family ipv4
          discovery transport-address {lsr_id(number)}
          interface eth0
          exit
         exit-address-family"""
    return peers.Frr(namespace, f"""
        ipv6 access-list nothing deny any
        interface lo
         ipv6 ospf6 area 0
         ipv6 ospf6 passive
        exit
        interface eth0
         ipv6 ospf6 area 0
         ipv6 ospf6 network point-to-point
         ipv6 ospf6 hello-interval 1
         ipv6 ospf6 dead-interval 20
        exit
        router ospf6
         ospf6 router-id {lsr_id(number)}
        exit
        mpls ldp
         router-id {lsr_id(number)}
         discovery hello interval 1
         {ipv4_family if ipv4 else ""}
         address-family ipv6
          discovery transport-address {loopback(number)}
          {family}
          interface eth0
          exit
         exit-address-family
        exit""", "ospf6d", "ldpd")


def our_session(ours):
    return next((row for row in ours.show("ldp neighbors") if row["state"] == "operational"), None)


def frr_sessions(frr):
    return [row["neighborId"] for row in frr.json("show mpls ldp neighbor").get("neighbors", [])
            if row["state"] == "OPERATIONAL"]


def our_labels(ours, prefix):
    """The local label and the peer's, with None for one that is missing."""
    for row in ours.show("ldp bindings"):
        if row["prefix"] == prefix:
            return row["local-label"], row["remote"][0]["label"] if row["remote"] else None
    return None, None


def frr_labels(frr, prefix):
    names = {"imp-null": IMPLICIT_NULL, "exp-null": 0, "-": None}

    def number(text):
        return int(text) if text.isdigit() else names[text]

    for row in frr.json("show mpls ldp binding").get("bindings", []):
        if row["prefix"] == prefix:
            return number(row["localLabel"]), number(row["remoteLabel"])
    return None, None


def agreed_labels(ours, frr, prefix):
    """Our label and FRR's, once each router has the other's."""
    def agreed():
        labels = our_labels(ours, prefix)
        return None not in labels and labels == frr_labels(frr, prefix)[::-1] and labels

    return ours.wait_for(agreed, f"labels for {prefix} at both ends")
