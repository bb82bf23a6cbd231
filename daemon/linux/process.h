/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the daemon needs of its process: descriptors, a place for its log, and its manager. */
#ifndef LINUX_PROCESS_H
#define LINUX_PROCESS_H

#include "base/log.h"

/* Allows a descriptor for each of many neighbours, and outlives a closed pipe. */
void process_prepare(void);
uint64_t process_random_seed(void);
/* Tells systemd, if it asked to know, a state such as "READY=1". */
void process_announce(const char *state);

/* The write() of a struct log: one line to standard error. */
void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text);
/* Sends the log to syslog instead, with the facility "daemon". */
void log_open_syslog(struct log *log);

#endif
