// SPDX-License-Identifier: GPL-2.0-or-later
/* What libFuzzer calls. With --seeds=FOLDER a target writes its seeds there and exits. */
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz/fuzz.h"

#define SEEDS_OPTION "--seeds="

const char *__asan_default_options(void);
const char *__ubsan_default_options(void);
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len);

static const char *seed_folder;
static unsigned int seed_count;
/* The standard error, even while it is hushed. */
static FILE *complaints;

/* Long stacks and a large quarantine halve the speed. ASAN_OPTIONS overrides these. */
const char *__asan_default_options(void)
{
	return "malloc_context_size=4:quarantine_size_mb=16:allocator_release_to_os_interval_ms=-1";
}

const char *__ubsan_default_options(void)
{
	return "print_stacktrace=1";
}

void fuzz_fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("fuzz: ", complaints);
	vfprintf(complaints, format, args);
	fputc('\n', complaints);
	va_end(args);
	abort();
}

static ssize_t discard(void *cookie, const char *data, size_t len)
{
	return (ssize_t)len;
}

FILE *fuzz_sink(void)
{
	static FILE *sink;

	if (!sink)
		sink = fopencookie(NULL, "w", (cookie_io_functions_t){ .write = discard });
	return sink;
}

void fuzz_hush(void)
{
	stdout = fuzz_sink();
	stderr = fuzz_sink();
}

__attribute__((weak)) void fuzz_make_seeds(void)
{
}

void fuzz_add_seed(const void *data, size_t len)
{
	char *path = xasprintf("%s/made-%04u", seed_folder, seed_count++);
	FILE *file = fopen(path, "wbe");

	if (!file || fwrite(data, 1, len, file) != len || fclose(file))
		fuzz_fail("cannot write %s: %s", path, strerror(errno));
	free(path);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	const char *option = *argc > 1 ? (*argv)[1] : "";

	complaints = stderr;
	if (strncmp(option, SEEDS_OPTION, strlen(SEEDS_OPTION)) != 0)
		return 0;
	seed_folder = option + strlen(SEEDS_OPTION);
	fuzz_make_seeds();
	exit(EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t len)
{
	FILE *output = stdout;

	fuzz_one(data, len);
	stdout = output;
	stderr = complaints;
	return 0;
}
