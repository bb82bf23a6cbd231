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
MODULES = Path("/lib/modules")
SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def hide_changes_to_the_system(scratch):
    """In a mount namespace of our own, where the cached kernel will be the only one."""
    scratch.mkdir()
    netns.run(["mount", "-t", "tmpfs", "tmpfs", scratch])
    for name in ("etc", "usr", "var"):
        upper, work = scratch / name, scratch / f"{name}.work"
        upper.mkdir()
        work.mkdir()
        netns.run(["mount", "-t", "overlay", "overlay", "-o",
                   f"lowerdir=/{name},upperdir={upper},workdir={work}", f"/{name}"])
    netns.run(["mount", "--mkdir", "-t", "tmpfs", "tmpfs", MODULES])


def install_with_dkms(folder, headers):
    """Natively, since an emulator compiles too slowly. Keeps the module for the VM."""
    hide_changes_to_the_system(folder / "system")
    release = (headers / "include/generated/utsrelease.h").read_text().split('"')[1]
    (MODULES / release).mkdir()
    (MODULES / release / "build").symlink_to(headers)
    netns.run(["dpkg", "-i", *folder.glob("deb/mplane-dkms_*.deb")], timeout=BUILDING)
    module = Path(netns.run(["modinfo", "-k", release, "-n", "mplane"]).stdout.strip())
    shutil.copy(module, folder / "mplane.ko")
    netns.run(["dpkg", "-r", "mplane-dkms"], timeout=BUILDING)
    ktap.equal((module.exists(), netns.run("dkms status -m mplane").stdout), (False, ""))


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
        netns.run(["unshare", "--mount", "--propagation", "private", Path(__file__).resolve(),
                   "--with-dkms", folder, headers], timeout=BUILDING)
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
        follow_tutorial("/usr", folder / "mplane.ko")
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
elif sys.argv[1:2] == ["--with-dkms"]:
    install_with_dkms(Path(sys.argv[2]), Path(sys.argv[3]))
else:
    ktap.main(built)
