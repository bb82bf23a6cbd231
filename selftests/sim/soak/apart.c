// SPDX-License-Identifier: GPL-2.0-or-later
/* A child process, with shared memory for its result. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sim/internal.h"
#include "sim/soak/apart.h"

/* Of the processor, not of the clock, so that only a livelock reaches it. */
#define CPU_SECONDS 120

/* cmocka would catch these, and carry on with the remaining tests in the child. */
static void die_on_faults(void)
{
	static const int faults[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGSYS };

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		signal(faults[i], SIG_DFL);
	setrlimit(RLIMIT_CPU, &(struct rlimit){ CPU_SECONDS, CPU_SECONDS });
}

bool run_apart(void (*work)(const void *context, void *result), const void *context, void *result,
	       size_t size, bool check_leaks)
{
	void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	int status;
	pid_t child;

	fflush(NULL);
	child = shared == MAP_FAILED ? -1 : fork();
	if (child < 0)
		sim_misuse("cannot start a process: %s", strerror(errno));
	if (!child) {
		die_on_faults();
		work(context, memcpy(shared, result, size));
		if (check_leaks)
			exit(EXIT_SUCCESS);
		_exit(EXIT_SUCCESS);
	}
	if (waitpid(child, &status, 0) < 0)
		sim_misuse("cannot wait for a process: %s", strerror(errno));
	memcpy(result, shared, size);
	munmap(shared, size);
	return WIFEXITED(status) && WEXITSTATUS(status) == EXIT_SUCCESS;
}
