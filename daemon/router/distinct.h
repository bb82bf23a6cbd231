/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel refuses the whole of an NHLFE that repeats a branch, or of a route that repeats a next
 * hop. Neighbours can cause either: by one label for two trees, or one address for two routers.
 */
#ifndef ROUTER_DISTINCT_H
#define ROUTER_DISTINCT_H

#include "base/util.h"

/* Keeps, in their order, the items whose bytes differ from all before them, and counts them. */
uint32_t keep_distinct(void *items, uint32_t count, size_t size);

#endif
