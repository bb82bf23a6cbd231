#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
# timeout: 1200
"""The committed tree, cloned by URL and installed both ways, follows the tutorial in the VM."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "lib"))

import ktap
import manual
import netns

BUILDING = 900  # seconds
SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def build_with_dkms(folder, headers):
    """As the package's installation would, but natively: an emulator compiles too slowly."""
    [package] = folder.glob("deb/mplane-dkms_*.deb")
    netns.run(["dpkg-deb", "-x", package, folder / "dkms"])
    [source] = folder.glob("dkms/usr/src/mplane-*")
    release = (headers / "include/generated/utsrelease.h").read_text().split('"')[1]
    netns.run(["dkms", "build", source.name.replace("-", "/"), "-k", release, "--kernelsourcedir",
               headers, "--sourcetree", source.parent, "--dkmstree", folder / "dkms",
               "--installtree", folder / "dkms", "--directive", "sign_file=/nonexistent"],
              timeout=BUILDING)


@contextlib.contextmanager
def built():
    netns.require_root()
    netns.require_programs("git", "dkms", "lowdown", "iperf")
    if not (netns.ROOT / ".git").exists():
        ktap.skip("this is not a git checkout")
    headers = Path(netns.run([netns.ROOT / "scripts/kernel", "default"],
                             timeout=BUILDING).stdout.strip(), "build")
    with tempfile.TemporaryDirectory(prefix="mplane-") as name:
        folder, clone = Path(name), Path(name, "clone")
        netns.run(["git", "clone", "--depth", 1, netns.ROOT.as_uri(), clone])
        for goal in (["install", f"DESTDIR={folder / 'root'}", f"KDIR={headers}"], ["deb"]):
            netns.run(["env", "-u", "MAKEFLAGS", "make", "-C", clone, *goal], timeout=BUILDING)
        shutil.move(clone / "build/deb", folder)
        shutil.rmtree(clone)
        build_with_dkms(folder, headers)
        yield folder


def follow_tutorial(prefix, module):
    os.environ["PATH"] = SYSTEM_PATH
    os.environ["MPLANE_KO"] = str(module)
    ktap.equal(shutil.which("mplane"), f"{prefix}/bin/mplane")
    ktap.equal(shutil.which("mplaned"), f"{prefix}/sbin/mplaned")
    netns.run([f"{prefix}/sbin/mplaned", "-n"])
    netns.run([f"{prefix}/bin/mplane", "topology", netns.ROOT / "scripts/demo.topology"])
    manual.run_tutorial()


def in_the_vm(way, folder):
    if way == "packages":
        netns.run(["dpkg", "--no-triggers", "-i", *folder.glob("deb/mplane_*.deb"),
                   *folder.glob("deb/mplane-tools_*.deb")], timeout=BUILDING)
        follow_tutorial("/usr", *folder.glob("dkms/mplane/*/*/*/module/mplane.ko"))
    else:
        netns.run(["cp", "-r", folder / "root/usr", folder / "root/etc", "/"])
        follow_tutorial("/usr/local", *folder.glob("root/lib/modules/*/updates/mplane.ko"))


def boot(way, folder):
    netns.run([netns.ROOT / "scripts/vm", "--no-module", Path(__file__).resolve(), "--in-the-vm",
               way, folder], timeout=BUILDING)


@ktap.case
def a_router_needs_no_solver(folder):
    def needs(package):
        return netns.run(["dpkg-deb", "-f", *folder.glob(f"deb/{package}_*.deb"), "Depends"]).stdout

    assert "libmnl" in needs("mplane")
    for library in ("glpk", "sqlite", "microhttpd", "expat"):
        assert library in needs("mplane-tools") and library not in needs("mplane"), library


@ktap.case
def the_packages_carry_multicast(folder):
    boot("packages", folder)


@ktap.case
def make_install_carries_multicast(folder):
    boot("files", folder)


if sys.argv[1:2] == ["--in-the-vm"] and "MPLANE_VM" in os.environ:
    in_the_vm(sys.argv[2], Path(sys.argv[3]))
else:
    ktap.main(built)
