/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bytes of a file or of standard input, unpacked if they are gzip. */
#ifndef TOOLS_IRR_STREAM_H
#define TOOLS_IRR_STREAM_H

#include "base/error.h"

struct irr_stream;

/* "-" is standard input. Messages have no place, which the caller adds. */
struct irr_stream *irr_stream_open(const char *path, struct error *error);
/* The count of bytes read, which is less than @size only at the end; or -1. */
int irr_stream_read(struct irr_stream *stream, char *out, int size, struct error *error);
/* How much has been read, in per cent; -1 where the size is unknown. */
int irr_stream_progress(const struct irr_stream *stream);
void irr_stream_close(struct irr_stream *stream);

#endif
