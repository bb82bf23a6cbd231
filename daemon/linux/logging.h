/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the log goes. A reader that stops loses messages, and does not stop the daemon. */
#ifndef LINUX_LOGGING_H
#define LINUX_LOGGING_H

#include "base/log.h"

/* The write() of a struct log: one line to standard error. */
void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text);
/* Sends the log to syslog instead, with the facility "daemon". */
void log_open_syslog(struct log *log);

#endif
