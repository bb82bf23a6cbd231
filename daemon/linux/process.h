/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the daemon needs of its process: descriptors, chance, and its manager. */
#ifndef LINUX_PROCESS_H
#define LINUX_PROCESS_H

#include <stdint.h>

/* Allows a descriptor for each of many neighbours, and outlives a closed pipe. */
void process_prepare(void);
uint64_t process_random_seed(void);
/* Tells systemd, if it asked to know, a state such as "READY=1". */
void process_announce(const char *state);

#endif
