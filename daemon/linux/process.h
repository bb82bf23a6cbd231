/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the daemon needs of its process: privileges, descriptors, and a place for its log. */
#ifndef LINUX_PROCESS_H
#define LINUX_PROCESS_H

#include "base/error.h"
#include "base/log.h"

/* Fails, naming the capability, unless we may open raw sockets and change routes. */
int process_check_privileges(struct error *error);
/* Allows a descriptor for each of many neighbours, and outlives a closed pipe. */
void process_prepare(void);
uint64_t process_random_seed(void);

/* The write() of a struct log: one line to standard error. */
void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text);

#endif
