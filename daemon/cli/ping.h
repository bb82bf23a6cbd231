/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What mplane ping, trace and draw share: the trees that are rooted here, and testing them. */
#ifndef CLI_PING_H
#define CLI_PING_H

#include "cli/daemon.h"

/* Reads "SOURCE GROUP" into a request. */
void take_channel(struct words *words, json_t *request);
/* Likewise the seconds that follow "wait". */
void take_wait(struct words *words, json_t *request);

/*
 * The rows of "show trees" that have the request's source and group, and its plane
 * if it has one. Without a source it is given that of the first tree rooted here.
 * NULL, after saying why, if the daemon does not answer.
 */
json_t *trees_to_test(struct cli *cli, json_t *request);
/* The rows of a ping or a trace of one of those trees, each with its "plane"; or NULL. */
json_t *test_tree(struct cli *cli, json_t *request, const json_t *tree);

#endif
