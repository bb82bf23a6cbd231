/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every fuzz target shares. Documentation/fuzzing.md says how to run and add one. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include <stdio.h>

#include "base/error.h"

/* Each target defines this. The same input must always do the same. */
void fuzz_one(const uint8_t *data, size_t len);
/* A target whose seeds are not text defines this too, and calls fuzz_add_seed() for each. */
void fuzz_make_seeds(void);
void fuzz_add_seed(const void *data, size_t len);

/* Ends the run as a crash would, so that libFuzzer keeps the input. */
#define fuzz_check(condition) \
	((condition) ? (void)0 : fuzz_fail("%s:%d: %s is false", __FILE__, __LINE__, #condition))
void fuzz_fail(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((noreturn));

/* A stream that takes anything and keeps nothing. */
FILE *fuzz_sink(void);
/* Makes it the standard output and error until this input is done. */
void fuzz_hush(void);

/*
 * Makes an input into the only files that file_read_text() can read. Form feeds divide it: the
 * first part is FUZZ_FILE, and any other name reads one of the later parts.
 */
#define FUZZ_FILE "input"
void fuzz_set_files(const uint8_t *data, size_t len);
/* Which part a name reads; -1 if there is no such file. */
int fuzz_file_number(const char *path);
/* A refusal must begin with the place, as in "input:3: ". */
void fuzz_check_refusal(const struct error *error);

/* An empty folder for what must be a real file; and its removal, with those files. */
char *fuzz_folder_new(void);
void fuzz_folder_free(char *folder);

#endif
