# SPDX-License-Identifier: GPL-2.0-or-later
"""Networks of namespaces and mplane routers, for scripts/lab, the demo and the selftests."""
