// SPDX-License-Identifier: GPL-2.0-or-later
// The Policy Check Server's page. Registry text enters it only as text nodes.
"use strict";

const VIEWS = ["check", "as", "maintainer"];
const PAGE_SIZE = 100;
const BODY_MAX = 4 << 20;
const NEXT = { expired: "expires", hidden: "is hidden", deleted: "is deleted" };

const byId = (id) => document.getElementById(id);
let latestRequest = 0;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.flat().filter(Boolean));
  return node;
}

function link(view, name) {
  const node = element("a", "", name);
  node.href = `#${view}/${encodeURIComponent(name)}`;
  return node;
}

const asLink = (name) => (/^AS\d+$/.test(name) ? link("as", name) : name);
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const place = ({ source, line }) => `${source.split("/").pop()}, line ${line}`;

function side(owner, verb, rules, exists) {
  const lines = rules.flatMap((rule) => [
    element("pre", "", rule.text),
    element("div", "quiet", place(rule)),
  ]);
  const absence = element("p", "quiet", exists ? "No such rule." : "Not registered.");
  const title = exists ? [asLink(owner), ` ${verb}`] : owner;
  return element("div", "side", element("strong", "", title), lines.length ? lines : absence);
}

function findingCard(finding) {
  const verbs = finding.direction === "import" ? ["imports", "exports"] : ["exports", "imports"];
  const missing = finding.missing.map((route) => element("code", "", route));
  return element(
    "article",
    finding.kind === "undecided" ? "finding undecided" : "finding",
    element("h3", "", finding.message),
    element("p", "quiet", [finding.kind, ...finding.families].join(" · ")),
    missing.length > 0 &&
      element("p", "missing", "Routes:", missing, finding["more-missing"] && " and more"),
    element(
      "div",
      "sides",
      side(`AS${finding.as}`, verbs[0], finding.rules, true),
      side(finding.peer, verbs[1], finding["peer-rules"], !finding.kind.endsWith("-missing")),
    ),
  );
}

// A large AS has thousands of findings, so they come by kind and a page at a time.
function findingList(findings) {
  const list = element("div");
  const more = element("button", "", "Show more");
  const choice = element("select", "", new Option("All kinds", ""));
  const ofKind = (kind) => findings.filter((finding) => !kind || finding.kind === kind);
  const extend = () => {
    const chosen = ofKind(choice.value);
    const shown = list.childElementCount;
    list.append(...chosen.slice(shown, shown + PAGE_SIZE).map(findingCard));
    more.hidden = list.childElementCount === chosen.length;
  };
  for (const kind of new Set(findings.map((finding) => finding.kind))) {
    choice.append(new Option(`${kind} (${ofKind(kind).length})`, kind));
  }
  choice.ariaLabel = "Kind of finding";
  choice.hidden = choice.length <= 2;
  choice.onchange = () => {
    list.replaceChildren();
    extend();
  };
  more.onclick = extend;
  extend();
  return [choice, list, more];
}

function checkResult({ ases, faults = [], findings, summary, truncated }) {
  const names = ases.map((asn) => `AS${asn}`).join(", ");
  const scope = `${count(summary.rules, "rule")} for ${count(summary.peerings, "peer")}`;
  const title = `${names}: ${truncated ? "the first " : ""}${count(findings.length, "finding")}`;
  return [
    element("h2", "", title),
    faults.map(({ line, message }) => element("p", "fault", `Line ${line}: ${message}`)),
    findings.length
      ? findingList(findings)
      : element("p", "consistent", `No inconsistency in ${scope}.`),
  ].flat();
}

function folded(title, text, open) {
  const node = element("details", "", element("summary", "", title), element("pre", "", text));
  node.open = open;
  return node;
}

function asResult(answer) {
  const maintainers = new Set(answer.objects.flatMap((object) => object.maintainers));
  const links = [...maintainers].flatMap((name) => [" ", link("maintainer", name)]);
  const cut = answer["route-count"] > answer.routes.length ? "\n…" : "";
  return [
    links.length > 0 && element("p", "", "Maintained by", links),
    answer.objects.map((object) =>
      folded(`aut-num in ${place(object)}`, object.text, object.text.length < 1000),
    ),
    folded(count(answer["route-count"], "registered route"), answer.routes.join("\n") + cut, false),
    checkResult(answer),
  ].flat();
}

function maintainerResult({ maintainer, objects, total }) {
  const heading = ["Class", "Object", "Last changed", "State", "Unless updated"];
  const rows = objects.map((object) =>
    element(
      "tr",
      "",
      element("td", "", object.class),
      element("td", "", object.state === "hidden" ? object.key : asLink(object.key)),
      element("td", "", object.modified ?? "no date"),
      element("td", `state-${object.state}`, object.state),
      element("td", "", object.due ? `${NEXT[object["next-state"]]} on ${object.due}` : "stays"),
    ),
  );
  const head = element("tr", "", heading.map((text) => element("th", "", text)));
  const table = element("table", "", element("thead", "", head), element("tbody", "", rows));
  return [
    element("h2", "", `${maintainer}: ${count(total, "object")}`),
    total > objects.length && element("p", "quiet", `The ${objects.length} due soonest are shown.`),
    element("div", "scroll", table),
  ];
}

async function ask(path, options) {
  if (options && new Blob([options.body]).size > BODY_MAX) {
    throw new Error("the text is over 4 MiB; use 'mplane irr check --object'");
  }
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("the server does not answer");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

async function show(render, path, options) {
  const request = ++latestRequest;
  let nodes;
  byId("result").replaceChildren(element("p", "quiet busy", "Working…"));
  try {
    nodes = render(await ask(path, options));
  } catch (error) {
    nodes = [element("p", "error", error.message.replace(/^./, (first) => first.toUpperCase()))];
  }
  if (request === latestRequest) byId("result").replaceChildren(...nodes.filter(Boolean));
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function navigate() {
  const [asked, encoded = ""] = location.hash.slice(1).split("/");
  const view = VIEWS.includes(asked) ? asked : "check";
  const name = decoded(encoded);
  for (const other of VIEWS) {
    byId(`${other}-form`).hidden = other !== view;
    document.querySelector(`nav a[href="#${other}"]`).ariaCurrent = other === view ? "page" : null;
  }
  latestRequest++;
  byId("result").replaceChildren();
  if (view === "check" || !name) return;
  byId(`${view}-name`).value = name;
  show(view === "as" ? asResult : maintainerResult, `${view}/${encodeURIComponent(name)}`);
}

byId("check-form").onsubmit = (event) => {
  event.preventDefault();
  const path = byId("strict").checked ? "check?strict=1" : "check";
  show(checkResult, path, { method: "POST", body: byId("object").value });
};

for (const view of ["as", "maintainer"]) {
  byId(`${view}-form`).onsubmit = (event) => {
    event.preventDefault();
    const hash = `#${view}/${encodeURIComponent(byId(`${view}-name`).value.trim())}`;
    if (hash === location.hash) navigate();
    else location.hash = hash;
  };
}

addEventListener("hashchange", navigate);
navigate();
ask("sources").then(
  (sources) => {
    const objects = count(sources.reduce((sum, source) => sum + source.objects, 0), "object");
    const latest = sources.map((source) => source.loaded).sort().pop();
    const when = latest ? `, last loaded ${latest.replace("T", " ").slice(0, 16)} UTC` : "";
    byId("sources").textContent = `${objects} from ${count(sources.length, "source")}${when}`;
  },
  (error) => (byId("sources").textContent = error.message),
);
