#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""mplane irr check and expand on seeded small registries, against a brute-force evaluator.

The evaluator holds every set of routes explicitly. It knows each expression from having made it,
so it parses nothing. What is unknown (a missing set, a test of the path) is tried both ways.
MPLANE_IRR_SEEDS raises the number of registries.
"""

import collections
import ipaddress
import itertools
import os
import random
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
from registry import autnum, case, route

ASES = range(1, 8)
ROOTS = [ipaddress.ip_network(root) for root in ("192.0.2.240/28", "2001:db8::/125")]
NETS = {str(net): net for root in ROOTS for length in range(root.prefixlen, root.max_prefixlen + 1)
        for net in root.subnets(new_prefix=length)}
UNDER = {name: [inner for inner, small in NETS.items()
                if small.version == net.version and small.subnet_of(net)]
         for name, net in NETS.items()}
# "ANY" is a route that nothing names, and "ASn" the routes of an AS that has registered none.
EVERY = frozenset([*NETS, "ANY", *(f"AS{asn}" for asn in ASES)])
FAMILIES = {f"ipv{version}.unicast":
            {name for name in EVERY if name not in NETS or NETS[name].version == version}
            for version in (4, 6)}
AFIS = {"ipv4": {"ipv4.unicast"}, "ipv6.unicast": {"ipv6.unicast"}, "any": set(FAMILIES)}
OPERATORS = ["^+", "^-", "^30", "^29-31", "^126-127"]
WORDS = {"import": ("from", "accept"), "export": ("to", "announce")}

# The meaning of a filter is a function of the peer and the world; that of a peering, of the world.
Expr = collections.namedtuple("Expr", "text meaning")
World = collections.namedtuple("World", "gone path")


def ranged(names, operator):
    """Each prefix on its own, which gives the rules of RFC 2622 section 2 with no algebra."""
    if not operator:
        return set(names)
    result = {name for name in names if name not in NETS and operator == "^+"}
    for name in set(names) & set(NETS):
        length, ends = NETS[name].prefixlen, operator[1:].split("-")
        low, high = {"^+": (length, 128), "^-": (length + 1, 128)}.get(operator) or \
            (int(ends[0]), int(ends[-1]))
        result |= {inner for inner in UNDER[name] if low <= NETS[inner].prefixlen <= high}
    return result


def fixed_point(members, step):
    values = {name: set() for name in members}
    while values != (following := {name: set().union(*(step(member, values) for member in listed))
                                   for name, listed in members.items()}):
        values = following
    return values


class Model:
    def __init__(self, seed):
        self.random = pick = random.Random(seed)
        self.doubts = seed % 3 == 0
        self.routes = {asn: pick.sample(list(NETS), pick.randrange(4)) for asn in ASES}
        names = [f"AS{asn}" for asn in ASES] + ["AS-A", "AS-B", "AS-C"]
        self.as_sets = {name: pick.sample(names + ["AS-GONE"] * self.doubts, 3)
                        for name in names[-3:]}
        closed = fixed_point(self.as_sets, lambda name, values: values.get(name, {name}))
        self.members = {**{name: {name} for name in names + ["AS-GONE"]}, **closed}
        self.whole = [name for name in names if "AS-GONE" not in self.members[name]]
        self.route_sets = {name: [(pick.choice([*pick.sample(list(NETS), 6), "RS-A", "RS-B",
                                                *pick.sample(self.whole, 2)]), self.operator())
                                  for _ in range(3)] for name in ("RS-A", "RS-B")}
        self.known = {name: {net for asn in ASES if f"AS{asn}" in members
                             for net in self.routes[asn] or [f"AS{asn}"]}
                      for name, members in self.members.items()}
        self.known |= fixed_point(self.route_sets, lambda member, values: ranged(
            values.get(member[0], self.known.get(member[0], [member[0]])), member[1]))
        self.filter_set = None
        self.filter_set = self.filter(2)
        self.rules = {asn: {direction: [self.rule(direction) for _ in range(pick.randrange(7))]
                            for direction in WORDS} for asn in ASES[:-1]}

    def operator(self):
        return self.random.choice(OPERATORS) if self.random.random() < 0.3 else ""

    def leaf(self, by_peer):
        pick, operator = self.random, self.operator()
        kind = pick.randrange(12)
        if kind < 3:
            items = [(name, self.operator()) for name in pick.sample(list(NETS), pick.randrange(4))]
            listed = set().union(*(ranged([name], inner) for name, inner in items))
            routes = ranged(listed, operator)
            return Expr(f"{{{', '.join(map(''.join, items))}}}{operator}", lambda *_: routes)
        if kind == 3:
            return Expr("ANY", lambda *_: EVERY)
        if kind == 4 and by_peer:
            return Expr(f"PeerAS{operator}", lambda p, w: ranged(self.known[f"AS{p}"], operator))
        if kind == 5 and by_peer and self.filter_set:
            return Expr("FLTR-A", self.filter_set.meaning)
        if kind == 6 and self.doubts:
            return Expr(pick.choice(["<^AS1+$>", "community(1:2)"]),
                        lambda p, w: EVERY if w.path else set())
        name = pick.choice([*self.members, "RS-A", "RS-B"] if self.doubts else
                           [*self.whole, "RS-A", "RS-B"])
        gone = "AS-GONE" in self.members.get(name, ())
        operator = "" if gone else operator
        routes = ranged(self.known[name], operator)
        return Expr(name + operator, lambda p, w: EVERY if gone and w.gone else routes)

    def filter(self, depth, by_peer=True):
        kind = self.random.randrange(7) if depth else 6
        if kind > 3:
            return self.leaf(by_peer)
        (left, a), (right, b) = self.filter(depth - 1, by_peer), self.filter(depth - 1, by_peer)
        return [Expr(f"({left} OR {right})", lambda *at: a(*at) | b(*at)),
                Expr(f"{left} AND {right}", lambda *at: a(*at) & b(*at)),
                Expr(f"({left} AND NOT ({right}))", lambda *at: a(*at) - b(*at)),
                Expr(f"(NOT ({left}) AND {right} {left})",
                     lambda *at: (EVERY - a(*at)) & b(*at) | a(*at))][kind]

    def peering(self):
        def ases(name, world):
            members = self.members[name]
            return {n for n in ASES if f"AS{n}" in members or world.gone and "AS-GONE" in members}

        first, second = (self.random.choice([*self.whole, *self.as_sets]) for _ in range(2))
        word, join = self.random.choice([("OR", set.union), ("AND", set.intersection),
                                         ("EXCEPT", set.difference), *[(None, None)] * 4])
        if not word:
            return Expr(first + self.random.choice(["", " at 10.0.0.1"]), lambda w: ases(first, w))
        return Expr(f"{first} {word} {second}", lambda w: join(ases(first, w), ases(second, w)))

    def factor(self, direction, by_peer):
        peering, routes = self.peering(), self.filter(2, by_peer)
        to, announce = WORDS[direction]
        return (f"{to} {peering.text} action pref = 1; {announce} {routes.text};",
                (peering.meaning, routes.meaning))

    def rule(self, direction):
        """The text, and for each family a list of (peering, filter): RFC 2622 section 6.6."""
        pick = self.random
        afi, inner = pick.choice([None, *AFIS]), pick.choice(list(AFIS))
        operator = pick.choice(["refine", "except", None, None, None])
        start = f"mp-{direction}: afi {afi}" if afi else f"{direction}:"
        text, left = self.factor(direction, operator != "except")
        terms = {family: [left] for family in AFIS[afi or "ipv4"]}
        if not operator:
            return f"{start} {text}", terms
        texts, right = zip(*(self.factor(direction, operator != "except") for _ in range(2)))
        for family in AFIS[inner] & set(terms):
            terms[family] = [
                (lambda w, p=p: p(w) & left[0](w) if operator == "refine" else p(w),
                 lambda *at, f=f: f(*at) & left[1](*at)) for p, f in right]
            if operator == "except":
                terms[family].append(
                    (left[0], lambda *at: left[1](*at) - right[0][1](*at) - right[1][1](*at)))
        return f"{start} {text}\n {operator} afi {inner} {{ {' '.join(texts)} }}", terms

    def text(self):
        return "".join([
            *(autnum(asn, *(text for rules in both.values() for text, _ in rules))
              for asn, both in self.rules.items()),
            *(route(net, asn) for asn, nets in self.routes.items() for net in nets),
            *(f"as-set: {name}\nmembers: {', '.join(members)}\n\n"
              for name, members in self.as_sets.items()),
            *(f"route-set: {name}\nmp-members: {', '.join(map(''.join, members))}\n\n"
              for name, members in self.route_sets.items()),
            f"filter-set: FLTR-A\nmp-filter: {self.filter_set.text}\n"])

    def routes_for(self, asn, direction, peer, family, world, worlds=None):
        """None if there is no rule. With `worlds`, only rules that hold in all of them count."""
        parts = [routes(peer, world) for _, terms in self.rules[asn][direction]
                 for peering, routes in terms.get(family, ())
                 if all(peer in peering(other) for other in worlds or [world])]
        return set().union(*parts) & FAMILIES[family] if parts else None

    def named(self, items):
        return set().union(*(self.known.get(item) or ranged(*split(item)) for item in items))


def split(item):
    name, caret, lengths = item.partition("^")
    return [name], caret + lengths


def judge(model, asn, direction, peer, found, strict):
    """Holds the findings for one peering, by kind, to what is lost in each world."""
    choices = [False, True] if model.doubts else [False]
    worlds = [World(gone, path) for gone in choices for path in choices]
    other, ending = ("export", "exported") if direction == "import" else ("import", "imported")
    all_lost = set()
    for family in FAMILIES:
        kinds = {kind for kind, finding in found.items() if family in finding["families"]}
        wanted = {world: model.routes_for(asn, direction, peer, family, world, worlds)
                  for world in worlds}
        if wanted[worlds[0]] is None:
            assert not kinds
            continue
        if peer not in model.rules:
            assert kinds == {"peer-missing"} or model.doubts and not kinds
            continue
        pairs = [(wanted[ours], model.routes_for(peer, other, asn, family, theirs))
                 for ours in worlds for theirs in worlds if ours.gone == theirs.gone]
        losses = [want - (offer or set()) for want, offer in pairs]
        normal = not strict and "ANY" in wanted[worlds[0]]
        if kinds == {f"nothing-{ending}"}:
            assert not any(offer for _, offer in pairs)
        elif kinds == {f"route-not-{ending}"}:
            assert set.intersection(*losses) and not normal
            all_lost |= set.intersection(*losses)
        elif kinds:
            assert kinds == {"undecided"} and model.doubts
        elif not model.doubts:
            assert not losses[0] or normal and pairs[0][1] is not None
        else:
            assert normal or not any(losses) or f"route-not-{ending}" in found
    if all_lost:
        missing = found[f"route-not-{ending}"]["missing"]
        families = set().union(*map(FAMILIES.get, found[f"route-not-{ending}"]["families"]))
        if missing == ["ANY"]:
            assert "ANY" in all_lost
        elif model.doubts:
            assert all(model.named([item]) & all_lost for item in missing)
        else:
            assert all_lost <= model.named(missing) & families
            for item in missing:
                parts = [model.named([item]) & routes for routes in FAMILIES.values()]
                assert any(part and part <= all_lost for part in parts), item


@case
def findings_and_lists_agree_with_brute_force(irr):
    totals = collections.Counter()
    for seed in range(int(os.environ.get("MPLANE_IRR_SEEDS", 40))):
        model, strict = Model(seed), seed % 2
        result = irr.load(model.text())
        assert result.stderr.count("\n") == 1 + result.stderr.count("length 127;"), result.stderr
        found = collections.defaultdict(dict)
        for finding in irr.json("check", "--all", *["--strict"] * strict)["findings"]:
            kinds = found[finding["as"], finding["direction"], finding["peer"]]
            assert kinds.setdefault(finding["kind"], finding) is finding, "reported twice"
            totals[finding["kind"]] += 1
        for asn, direction, peer in itertools.product(model.rules, WORDS, ASES):
            try:
                if peer != asn:
                    judge(model, asn, direction, peer, found[asn, direction, f"AS{peer}"], strict)
            except AssertionError:
                ktap.note(f"seed {seed}, AS{asn} {direction} AS{peer}\n{model.text()}")
                ktap.note(found[asn, direction, f"AS{peer}"])
                raise
        if not model.doubts:
            expr = model.filter(3)
            listed = irr.prefixes(f"{{192.0.2.240/28^+, 2001:db8::/125^+}} AND {expr.text}",
                                  "--peer", 1)
            ktap.equal(model.named(listed), expr.meaning(1, World(False, False)) & set(NETS), seed)
    ktap.note(dict(totals))
    ktap.equal(len(totals), 7, "kinds of finding met")


ktap.main()
