/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Printing into memory, with allocation that cannot fail. */
#ifndef BASE_MEMSTREAM_H
#define BASE_MEMSTREAM_H

#include <stdio.h>

/*
 * As open_memstream(), without fseek(): after fflush() or fclose(), @text is a string of what was
 * printed, for the caller to free. When memory runs out glibc's loses text and reports no error;
 * this one ends the program, like xmalloc().
 */
FILE *xmemstream(char **text) __attribute__((returns_nonnull));

#endif
