#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""`mplane costs`, against path enumeration and, on small networks, a trial of all costs.

$MPLANE_COSTS_CASES raises the number of random networks.
"""

import contextlib
import itertools
import json
import os
import random
import signal
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import costs
import ktap
import netns

CASES = int(os.environ.get("MPLANE_COSTS_CASES", 40))
# Two ways from s to t, and a tail.
DIAMOND = """links = (
  { a = "s"; b = "x"; delay = "1ms"; bandwidth = "10M"; cost = 10; },
  { a = "x"; b = "t"; delay = "1ms"; bandwidth = "10M"; cost = 10; },
  { a = "s"; b = "y"; delay = "9ms"; bandwidth = "1G"; cost = 20; },
  { a = "y"; b = "t"; delay = "9ms"; bandwidth = "1G"; cost = 20; },
  { a = "t"; b = "u"; delay = "1ms"; bandwidth = "1G"; cost = 5; } );
"""


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory(prefix="mplane-") as folder:
        yield Path(folder)


def write(folder, text, name="net.topology"):
    (folder / name).write_text(text)
    return folder / name


def solve(folder, text, *options):
    answer = costs.solve(write(folder, text), *options)
    costs.check(answer)
    return answer


def paths(*routes):
    """A "paths" key. A route is a dictionary, or a string of one-letter routers for a primary."""
    def value(key, given):
        if key == "equal":
            return "( " + ", ".join(json.dumps(list(path)) for path in given) + " )"
        return json.dumps(list(given))

    routes = [{"primary": route} if isinstance(route, str) else route for route in routes]
    return "paths = ( " + ", ".join(
        "{ " + "".join(f"{key} = {value(key, given)}; " for key, given in route.items() if given)
        + "}" for route in routes) + " );\n"


def links(pairs, extras=None):
    return "links = ( " + ", ".join(f'{{ a = "{a}"; b = "{b}"; {extra} }}' for (a, b), extra
                                    in zip(pairs, extras or itertools.repeat(""))) + " );\n"


def route_of(answer, source, target):
    return next(row for row in answer["routes"] if (row["from"], row["to"]) == (source, target))


def unmet(answer):
    return [("".join(row["path"]), ["".join(other["path"]) for other in row["conflicts"]])
            for row in answer["unmet"]]


def random_pairs(rng, routers, count):
    names = [chr(ord("a") + i) for i in range(routers)]
    pairs = [(rng.choice(names[:i]), names[i]) for i in range(1, routers)]
    spare = [pair for pair in itertools.combinations(names, 2) if pair not in pairs]
    return names, pairs + rng.sample(spare, count - len(pairs))


def network_of(pairs, values):
    return costs.Network([{"from": a, "to": b, "cost": value}
                          for pair, value in zip(pairs, values) for a, b in (pair, pair[::-1])])


def random_route(rng, names, pairs):
    ways = list(network_of(pairs, itertools.repeat(1)).paths_within(*rng.sample(names, 2)))
    rng.shuffle(ways)
    kind = rng.choice(["primary", "primary", "secondary", "equal"]) if ways[1:] else "primary"
    if kind == "equal":
        return {"equal": ways[:2], "secondary": []}
    return {"primary": ways[0], "secondary": ways[1] if kind == "secondary" else []}


def grants_whole(network, route):
    return network.grants(route, "secondary" if route["secondary"] else "primary")


@ktap.case
def every_published_problem_is_solved(folder):
    files = sorted(netns.shared("data/costs").glob("*.topology"))
    ktap.equal(len(files), 18, "files")
    for path in files:
        ktap.equal(costs.check_file(path, costs.solve(path)), 16, path.name)


@ktap.case
def the_thesis_example_is_met_whole(folder):
    path = netns.shared("examples/figure-24.topology")
    answer = costs.solve(path)
    costs.check(answer)
    ktap.equal([answer["summary"][key] for key in
                ("primaries", "primaries-met", "secondaries", "secondaries-met")], [72] * 4)
    figures = json.loads(costs.run("-j", "topology", path).stdout)["links"]
    terms = [[1 / link["bandwidth-bps"] for link in figures],
             [link["delay-us"] for link in figures]]
    pseudo = network_of([(link["a"], link["b"]) for link in figures],
                        [narrow / statistics.pstdev(terms[0]) + delay / statistics.pstdev(terms[1])
                         / 1000 for narrow, delay in zip(*terms)])
    for route in answer["routes"]:
        ktap.equal(route["primary"],
                   min(pseudo.paths_within(route["from"], route["to"]), key=pseudo.cost))


@ktap.case
def maps_in_other_formats_take_a_policy_file(folder):
    policy = write(folder, "preferences = { primary = { delay = 1.0; bandwidth = 1.0; }; "
                   "secondary = { bandwidth = 1.0; }; };", "policy")
    for name, pairs in (("Abilene.graph", 110), ("Abilene.graphml", 110),
                        ("Geant2012.graphml", 1560)):
        answer = costs.solve(netns.shared(f"data/topologies/{name}"), "--policy", policy)
        costs.check(answer)
        ktap.equal(answer["summary"]["primaries-met"], pairs, name)
        assert all(row["plane"] and row["conflicts"] for row in answer["unmet"]), name


@ktap.case
def no_costs_are_smaller_or_meet_an_earlier_route(folder):
    rng, refusals = random.Random(1), 0
    for _ in range(CASES):
        names, pairs = random_pairs(rng, 4, 5)
        routes = [random_route(rng, names, pairs) for _ in range(3)]
        answer = solve(folder, links(pairs) + paths(*routes))
        ours = costs.Network(answer["costs"])
        wishes = [(route, rank) for rank in ("primary", "secondary") for route in routes
                  if rank == "primary" or route["secondary"]]
        met = [wish for wish in wishes if ours.grants(*wish)]
        refusals += len(met) < len(wishes)
        assert answer["summary"]["optimal"], routes
        for values in itertools.product(range(1, 5), repeat=len(pairs)):
            other = network_of(pairs, values)
            if all(other.grants(*wish) for wish in met):
                assert 2 * sum(values) >= answer["summary"]["sum"], (routes, values)
            for wish in wishes:
                if other.grants(*wish) != (wish in met):
                    assert wish in met, (routes, values, "meets an earlier route")
                    break
    assert 0 < refusals < CASES, refusals


@ktap.case
def keeping_changes_the_fewest_costs(folder):
    rng, most = random.Random(2), 0
    for _ in range(CASES):
        names, pairs = random_pairs(rng, 5, 7)
        today = [rng.randint(1, 3) for _ in pairs]
        routes = [random_route(rng, names, pairs) for _ in range(2)]
        answer = solve(folder, links(pairs, [f"cost = {cost};" for cost in today]) + paths(*routes),
                       "--keep")
        changed = sum(row["cost"] != row["today"] for row in answer["costs"]) // 2
        ktap.equal(answer["summary"]["changed"], 2 * changed)
        if answer["unmet"] or not 0 < changed <= 4:
            continue
        most = max(most, changed)
        for chosen in itertools.combinations(range(len(pairs)), changed - 1):
            for values in itertools.product(*(range(1, 8) if i in chosen else [cost]
                                              for i, cost in enumerate(today))):
                other = network_of(pairs, values)
                assert not all(grants_whole(other, route) for route in routes), (routes, values)
    assert most > 2, most
    ktap.equal(solve(folder, DIAMOND + paths("sxt"), "--keep")["summary"]["changed"], 0)


@ktap.case
def mixed_policies_are_reported_truly(folder):
    rng, seen = random.Random(3), set()
    for case in range(CASES):
        names, pairs = random_pairs(rng, 8, 13)
        extras = [f'delay = "{rng.randint(1, 9)}ms"; bandwidth = "{rng.choice([1, 10, 40])}G"; '
                  f"flaps = {rng.randint(0, 2)}; cost = {rng.randint(1, 30)}; "
                  f"fixed = {json.dumps(rng.random() < 0.2 * (case % 3))};" for _ in pairs]
        source, target = rng.sample(names, 2)
        answer = solve(folder, links(pairs, extras) + paths(random_route(rng, names, pairs))
                       + f"symmetric = {json.dumps(case % 2 == 0)}; preferences = {{ "
                       "primary = { delay = 1.0; }; secondary = { stability = 1.0; }; "
                       f'pairs = ( {{ from = "{source}"; to = "{target}"; '
                       "primary = { bandwidth = 1.0; }; } ); };", *["--keep"] * (case % 5 == 0))
        ktap.equal(len({(row["from"], row["to"]) for row in answer["routes"]}), 56, "pairs")
        assert not answer["summary"]["stopped"]
        for row in answer["costs"]:
            assert "true" not in extras[row["link"]] or row["cost"] == row["today"], row
        lost = [(row["from"], row["to"], row["rank"], row["path"]) for row in answer["unmet"]]
        for row in answer["unmet"]:
            seen.add(row["reason"])
            assert row["conflicts"] or "routes" not in row["reason"], row
            assert row["plane"] or row["rank"] == "secondary" or "equal" in row, row
            assert all((other["from"], other["to"], other["rank"], other["path"]) not in lost
                       for other in row["conflicts"]), row
    assert len(seen) >= 4, seen


@ktap.case
def an_explicit_path_beats_a_pair_which_beats_the_global_preference(folder):
    policy = """preferences = { primary = { delay = 1.0; };
                pairs = ( { from = "s"; to = "u"; primary = { bandwidth = 1.0; }; } ); };"""
    answer = solve(folder, DIAMOND + policy)
    ktap.equal(unmet(answer), [])
    ktap.equal(route_of(answer, "u", "s")["primary"], list("utys"))
    ktap.equal(route_of(answer, "s", "t"),
               {"from": "s", "to": "t", "primary": list("syt"), "secondary": [], "diverted": True})
    answer = solve(folder, DIAMOND + policy + paths("sxt"))
    ktap.equal(unmet(answer), [("sytu", ["sxt"]), ("utys", ["sxt"])])
    ktap.equal([row["plane"] for row in answer["unmet"]], [128, 128])


@ktap.case
def a_pair_may_prefer_only_its_secondary(folder):
    answer = solve(folder, links(["st", "sx", "xt", "sy", "yt"],
                                 [f"flaps = {flaps};" for flaps in (0, 5, 5, 1, 1)])
                   + """preferences = { primary = { delay = 1.0; };
        pairs = ( { from = "s"; to = "t"; secondary = { stability = 1.0; }; } ); };""")
    ktap.equal(route_of(answer, "s", "t")["secondary"], list("syt"))
    ktap.equal(unmet(answer), [])


@ktap.case
def a_figure_that_never_varies_leaves_the_choice_to_the_others(folder):
    pairs, policy = ["st", "sx", "xt"], "preferences = { primary = { bandwidth = 1.0; %s }; };"
    text = links(pairs, [f'bandwidth = "3G"; delay = "{delay}ms";' for delay in (9, 1, 1)])
    ktap.equal(route_of(solve(folder, text + policy % "delay = 0.001;"), "s", "t")["primary"],
               list("sxt"))
    ktap.equal(route_of(solve(folder, text + policy % ""), "s", "t")["primary"], list("st"))


@ktap.case
def each_direction_has_its_own_cost_only_if_asked(folder):
    text = DIAMOND + paths("sxt", "tys")
    ktap.equal(unmet(solve(folder, text)), [("tys", ["sxt"])])
    ktap.equal(unmet(solve(folder, text + "symmetric = false;")), [])


@ktap.case
def routes_that_exclude_each_other_get_the_fewest_planes(folder):
    text = links([pair for way in "wxyz" for pair in ("s" + way, way + "t")] + ["tu"])
    text += paths("swt", "sxt", "syt", "szt", "sxtu", "sytu")
    answer = solve(folder, text, "--first-plane", 200)
    ktap.equal([plane["id"] for plane in answer["planes"]], [200, 201, 202])
    assert all(row["plane"] for row in answer["unmet"])
    ktap.equal(len(solve(folder, text, "--max-planes", 1)["planes"]), 1)
    ktap.equal(solve(folder, text, "--max-planes", 0)["planes"], [])


@ktap.case
def a_conflict_names_the_routes_that_make_it_and_no_others(folder):
    text = links(["ab", "bc", "cd", "da", "de"]) + paths("ade", "abcd", "bc", "cba")
    ktap.equal(unmet(solve(folder, text)), [("abcd", ["ade"])])
    # No two of these form a closed path, yet their sums contradict each other.
    pairs = [end + middle for end in "abcd" for middle in "xy"] + ["az"]
    answer = solve(folder, links(pairs) + paths("axb", "az", "byc", "cxd", "dya"))
    ktap.equal(unmet(answer), [("dya", ["axb", "byc", "cxd"])])


@ktap.case
def fixed_costs_stay(folder):
    fixed = 'fixed = ( { a = "y"; b = "s"; }, { a = "y"; b = "t"; cost = 7; } %s );'
    answer = solve(folder, DIAMOND + paths("syt") + fixed % "")
    network = costs.Network(answer["costs"])
    ktap.equal([network.cost(way) for way in ("sy", "ty", "sxt")], [20, 7, 28])
    answer = solve(folder, DIAMOND + paths("syt")
                   + fixed % ', { a = "s"; b = "x"; }, { a = "x"; b = "t"; }')
    ktap.equal([(row["reason"], row["plane"]) for row in answer["unmet"]],
               [("it conflicts with the fixed costs", 128)])


@ktap.case
def a_route_that_only_fractions_could_give_is_refused(folder):
    # Each two of the three spokes are to cost 3 together.
    text = links(["ab", "bc", "ca", "xa", "xb", "xc"],
                 [f"cost = {cost}; fixed = true;" for cost in (3, 3, 3)] + [""] * 3)
    answer = solve(folder, text + paths(*({"equal": [a + b, a + "x" + b]}
                                          for a, b in ("ab", "bc", "ca"))))
    ktap.equal([(row["from"], len(row["conflicts"])) for row in answer["unmet"]], [("c", 2)])
    assert "whole" in answer["unmet"][0]["reason"] and answer["unmet"][0]["plane"]


@ktap.case
def slack_leaves_room_round_every_route(folder):
    answer = solve(folder, DIAMOND + paths({"primary": "syt", "secondary": "sxt"}), "--slack", 10)
    network = costs.Network(answer["costs"])
    ktap.equal([network.cost(way) for way in ("syt", "sxt", "tu")], [20, 30, 10])


@ktap.case
def twin_links_share_a_cost_and_a_lan_has_one_for_each_router(folder):
    text = links(["st", "st", "ts"], [f'bandwidth = "{speed}";' for speed in ("1G", "10G", "10G")])
    answer = solve(folder, text + paths("st"))
    ktap.equal([row["cost"] for row in answer["costs"]], [2, 2, 1, 1, 1, 1])
    ktap.equal(answer["routes"][0]["primary-links"], [1])
    text = links(["ab", "ac", "bc", "ax", "xb"], ['a-interface = "lan"; b-interface = 2;'] * 2
                 + ["a-interface = 2; b-interface = 2;", "", ""])
    answer = solve(folder, text + "symmetric = false;" + paths("axb"))
    ktap.equal([row["cost"] for row in answer["costs"] if row.get("interface") == "lan"], [3, 3])


@ktap.case
def a_pair_with_no_path_is_unmet(folder):
    answer = solve(folder, links(["ab", "cd"]) + """preferences = { pairs = (
        { from = "a"; to = "c"; primary = { delay = 1.0; }; },
        { from = "a"; to = "b"; primary = { delay = 1.0; }; secondary = { delay = 1.0; }; } );
        };""")
    ktap.equal([row["reason"] for row in answer["unmet"]],
               ["no path joins the two routers",
                "the primary is the only path between the two routers"])


def grid(folder, side, policy):
    rng = random.Random(4)
    pairs = [(f"r{i}", f"r{i + step}") for i in range(side * side) for step in (1, side)
             if i + step < side * side and (step > 1 or (i + 1) % side)]
    return write(folder, links(pairs, [f'delay = "{rng.randint(100, 999)}us"; '
                                       f"flaps = {rng.randint(0, 9)};" for _ in pairs]) + policy)


@ktap.case
def a_time_limit_gives_a_true_answer(folder):
    path = grid(folder, 6, "preferences = { primary = { delay = 1.0; }; "
                "secondary = { stability = 1.0; }; };")
    for limit in "300ms", "30ms", "1us":
        answer = costs.solve(path, "--time-limit", limit)
        costs.check(answer)
        assert answer["summary"]["primaries-met"] > 0.9 * answer["summary"]["primaries"], limit
    assert answer["summary"]["stopped"] and "stopped" in answer["unmet"][-1]["reason"]


@ktap.case
def routes_that_there_is_no_time_for_are_left_out_and_that_is_said(folder):
    chain = links([(f"r{i}", f"r{i + 1}") for i in range(199)])
    result = costs.run("-j", "costs", write(folder, chain), "--time-limit", "1us")
    answer = json.loads(result.stdout)
    assert len(answer["routes"]) < 200 * 199 / 2, len(answer["routes"])
    ktap.equal((result.returncode, answer["summary"]["incomplete"], answer["unmet"]), (1, True, []))
    costs.check({**answer, "routes": answer["routes"][::50]})
    assert not solve(folder, DIAMOND, "--time-limit", "1us")["summary"]["incomplete"]
    result = costs.run("costs", grid(folder, 30, ""), "--time-limit", "1us", "--format", "frr")
    assert result.returncode == 1 and "no time to choose every route" in result.stderr, result


@ktap.case
def a_long_run_shows_progress_and_an_interrupt_gives_the_answer_so_far(folder):
    path = grid(folder, 12, "preferences = { primary = { delay = 1.0; }; "
                "secondary = { stability = 1.0; }; };")
    with subprocess.Popen([netns.program("mplane"), "costs", path, "--thorough"], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        line = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=netns.PATIENCE)[0]
    assert line.startswith("mplane costs: ") and " s: " in line, line
    assert process.returncode == 1 and "stopped early" in output, output[-500:]


@ktap.case
def the_table_tells_what_is_unmet_and_why(folder):
    result = costs.run("costs", netns.ROOT / "Documentation/examples/costs.topology")
    ktap.equal(result.returncode, 1)
    documented = (netns.ROOT / "Documentation/costs.md").read_text().split("```\nunmet:")[1]
    for text in "COST  PLANE-128", documented.split("```")[0], "primaries met: 18 of 20":
        assert text in result.stdout, (text, result.stdout)


@ktap.case
def the_table_and_the_settings_show_what_changes(folder):
    path = write(folder, DIAMOND + paths("syt"))
    table = costs.run("costs", path, "--keep").stdout
    rows = [line.split() for line in table.split("\n\n")[0].splitlines()]
    ktap.equal(rows[0], ["A", "B", "COST", "TODAY"])
    ktap.equal([int(row[3]) for row in rows[1:]], [10, 10, 20, 20, 5])
    ktap.equal(sum(row[2] != row[3] for row in rows[1:]), 1, "changed links")
    assert "changed costs: 2 of 10, the fewest possible" in table, table
    ktap.equal(costs.run("costs", path, "--keep", "--format", "frr").stdout, "\n".join(
        costs.run("costs", path, "--keep", "--format", "frr", "--router", router).stdout
        for router in "sxtyu"))


@ktap.case
def a_policy_file_in_any_encoding_replaces_the_topologys_keys(folder):
    policy = folder / "policy"
    for encoding in "utf-8-sig", "utf-16", "latin-1":
        policy.write_bytes(("# é\r\n" + paths("syt").replace("paths", "Paths")).encode(encoding))
        answer = solve(folder, DIAMOND + paths("sxt"), "--policy", policy)
        ktap.equal([row["primary"] for row in answer["routes"]], [list("syt")], encoding)


@ktap.case
def bad_input_is_refused_with_its_place(folder):
    def refused(reason, *words):
        result = costs.run("costs", *words)
        assert (result.returncode, result.stdout) == (2, "") and reason in result.stderr, result

    for policy, reason in {
        paths("st"): 'no link joins "s" and "t"',
        paths("sX"): 'no router "X"; did you mean "x"?',
        paths("sxs"): 'visits "s" twice',
        paths("s"): "two routers or more",
        paths({"secondary": "sxt"}): 'either "primary" or "equal"',
        paths({"primary": "sxt", "secondary": "sy"}): 'from "s" to "t"',
        paths({"equal": ["sxt", "sxt"]}): "repeats a path",
        "preferences = { primary = { delay = -1.0; }; };": "a number from 0",
        "preferences = { primary = { delay = 0; }; };": "a weight above 0",
        "preferences = { primary = { dealy = 1; }; };": "delay",
        'preferences = { pairs = ( { from = "s"; to = "t"; } ); };': "nothing is preferred",
        'fixed = ( { a = "s"; b = "t"; } );': "no link joins",
        'fixed = ( { a = "s"; b = "x"; cost = 1; reverse-cost = 2; } );': "symmetric = false",
        'fixed = ( { a = "s"; b = "x"; }, { a = "x"; b = "s"; } );': "fixes this link too",
        'preferences = { pairs = ( { from = "s"; to = "s"; } ); };': "the same router",
        "paths = ( { equal = ( ); } );": "no paths",
        "symmetric = 3;": "symmetric",
    }.items():
        path = write(folder, DIAMOND + policy)
        refused(f"{path}:7: ", path)
        refused(reason, write(folder, DIAMOND), "--policy", write(folder, policy, "policy"))
    refused("No such file", path, "--policy", folder / "absent")
    refused("--slack: expected", path, "--slack", 0)
    refused("--time-limit", path, "--time-limit", "soon")
    refused("at most 168h", path, "--time-limit", "169h")
    refused("two forms", path, "-j", "--format", "bird")
    refused("--router goes with", path, "--router", "s")
    refused("--format: expected", path, "--format", "junos")
    refused('no router "z"', path, "--format", "bird", "--router", "z")
    refused("no link has a cost", write(folder, links(["ab"])), "--keep")
    chain = [(f"r{i}", f"r{i + 1}") for i in range(1000)]
    refused("serves up to 1000", write(folder, links(chain)))


ktap.main(scratch)
