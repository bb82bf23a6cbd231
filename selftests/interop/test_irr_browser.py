#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""The Policy Check Server's page in headless Chromium. Screenshots go to build/screenshots/."""

import base64
import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import netns
from registry import EXAMPLES, Server, autnum, scratch

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server",
         "--window-size=1100,1000"]
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


class Browser:
    """As much of the W3C WebDriver protocol as these cases need."""

    def __init__(self, driver, site, profile):
        # Chromium will not start its sandbox as root.
        flags = [*FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        self.driver, self.site, self.session = driver, site, "/session"
        self.session += "/" + self.call("", capabilities={"alwaysMatch": {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
            "goog:loggingPrefs": {"browser": "SEVERE"}}})["sessionId"]

    def call(self, path, method="POST", **arguments):
        body = json.dumps(arguments) if method == "POST" else None
        return self.driver.json(self.session + path, body, method=method)["value"]

    def script(self, script, *arguments):
        return self.call("/execute/sync", script=script, args=arguments)

    def act(self, selector, action, **arguments):
        element, = self.call("/element", using="css selector", value=selector).values()
        self.call(f"/element/{element}/{action}", **arguments)

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".map((node) => node.innerText)", selector)

    def wait_for(self, selector):
        netns.wait_for(lambda: self.texts(selector), selector)
        return self.texts(selector)

    def open(self, view):
        self.call("/url", url="about:blank")
        self.call("/url", url=f"{self.site}#{view}")

    def submit(self, view, field, text):
        self.open(view)
        self.act(field, "value", text=text)
        self.act(f"#{view}-form button", "click")

    def screenshot(self, name):
        folder = netns.BUILD / "screenshots"
        folder.mkdir(exist_ok=True)
        (folder / f"irr-{name}.png").write_bytes(base64.b64decode(self.call("/screenshot", "GET")))
        assert self.script("return document.documentElement.scrollWidth <= innerWidth"), name


@contextlib.contextmanager
def browser():
    netns.require_programs("chromium", "chromedriver")
    with scratch() as irr:
        crowd = [f"import: from AS{asn} accept ANY" for asn in range(1000, 1150)]
        irr.run("load", EXAMPLES / "registry.rpsl", irr.write("extra", autnum(
            1, f"remarks: {MARKUP}", f"import: from AS2 accept {MARKUP}", *crowd)))
        irr.run("gc", "--now", "2025-12-01", "--apply")
        log = irr.folder / "driver.log"
        with irr.server() as site, open(log, "w") as out, subprocess.Popen(
                ["chromedriver", "--port=0"], stdout=out, stderr=out,
                env={**os.environ, "HOME": str(irr.folder), "TMPDIR": str(irr.folder)}) as driver:
            with contextlib.ExitStack() as stack:
                stack.callback(driver.terminate)
                started = re.compile(r"successfully on port (\d+)")
                netns.wait_for(lambda: started.search(log.read_text()), "chromedriver")
                page = Browser(Server(f"http://127.0.0.1:{started.search(log.read_text())[1]}"),
                               site.url, irr.folder / "profile")
                stack.callback(page.call, "", "DELETE")
                yield page


@ktap.case
def a_finding_stands_beside_the_two_lines_that_disagree(page):
    ours = "import: from AS64496 accept AS-BACKBONE AS64510"
    page.submit("check", "#object", autnum(64499, ours, "export: to AS64496 announce AS64499"))
    ktap.equal(page.wait_for(".finding h3"), [
        "AS64499 accepts routes that AS64496 does not announce"])
    ktap.equal(page.texts(".side pre"), [ours, "export: to AS64499 announce AS-BACKBONE"])
    ktap.equal(page.texts(".missing code"), ["AS64510"])
    left, right = page.script("return [...document.querySelectorAll('.side')]"
                              ".map((node) => node.getBoundingClientRect().toJSON())")
    assert left["top"] == right["top"] and left["right"] <= right["left"]
    page.screenshot("check")
    ktap.equal(page.call("/se/log", type="browser"), [], "errors on the console")


@ktap.case
def a_consistent_object_and_a_bad_one_are_told_so(page):
    page.submit("check", "#object", (EXAMPLES / "AS64497.rpsl").read_text())
    ktap.equal(page.wait_for(".consistent"), ["No inconsistency in 4 rules for 2 peers."])
    page.submit("check", "#object", "aut-num: ASX")
    assert "expected one AS number" in page.wait_for(".error")[0]


@ktap.case
def an_as_leads_to_its_maintainers_dates(page):
    page.submit("as", "#as-name", "64497")
    ktap.equal(page.wait_for("h2"), ["AS64497: 3 findings"])
    page.screenshot("as")
    page.act("#result a[href^='#maintainer']", "click")
    ktap.equal(page.wait_for("tbody tr")[0].split("\t"),
               ["aut-num", "AS64497", "2023-02-14", "expired", "is hidden on 2026-03-01"])
    page.screenshot("maintainer")


@ktap.case
def registry_text_stays_text_and_long_lists_come_in_pages(page):
    page.open("as/AS1")
    ktap.equal(len(page.wait_for(".finding")), 100)
    page.act("#result summary", "click")
    assert MARKUP in page.texts("details pre")[0] and MARKUP in page.texts(".side pre")[0]
    page.act("#result > button", "click")
    ktap.equal((len(page.texts(".finding")), page.texts("#result img, #result b")), (151, []))


@ktap.case
def the_page_fits_a_phone(page):
    page.call("/goog/cdp/execute", cmd="Emulation.setDeviceMetricsOverride",
              params={"width": 390, "height": 1100, "deviceScaleFactor": 1, "mobile": False})
    page.open("as/AS64498")
    page.wait_for(".finding")
    page.screenshot("phone")
    page.call("/goog/cdp/execute", cmd="Emulation.clearDeviceMetricsOverride", params={})


ktap.main(browser)
