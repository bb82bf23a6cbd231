/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a whole file that a person wrote. */
#ifndef CONFIG_FILE_H
#define CONFIG_FILE_H

#include <stdio.h>

#include "base/error.h"

#define MIB ((size_t)1 << 20)

/*
 * Both give the text as text_decode() does, to free(); or NULL and a message
 * that names the file. They stop reading once past @max_size bytes.
 */
char *file_read_text(const char *path, size_t max_size, struct error *error);
char *file_read_stream(FILE *stream, const char *name, size_t max_size, struct error *error);

#endif
