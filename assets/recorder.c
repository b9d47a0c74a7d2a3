/*
 * Preloaded into a firmware's process by `brownout sweep --firmware`. Before the firmware's main runs, it swaps the
 * read, write and erase of the flash simulator's driver table for its own, and turns the process into a fork server:
 * for each request it forks, lets the child boot, and replies with how that ended.
 *
 * The flash, the console and the journal are files in memory, so nothing is left on disk however the sweep ends.
 * src/tools/firmware/simulator.ts is the other half, and has the same numbers and layouts.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <malloc.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* Brownout opens these through /proc. It never writes to the lifeline, which closes when Brownout ends. */
enum { LIFELINE = 0, FLASH = 100, INPUT, CONSOLE, JOURNAL, REQUESTS, REPLIES };

enum { MAX_CONSOLE_BYTES = 16 << 20, MAX_JOURNAL_BYTES = 64 << 20, WATCH_MILLISECONDS = 50 };

/* Zephyr's shell buffers 64 characters, and drops what arrives before it has had its turn. */
enum { INPUT_BURST = 32 };

enum ending { EXITED, SIGNALLED, REBOOTED, OVERRAN, FLOODED };

struct request {
	uint32_t wall_milliseconds, cpu_seconds, journals_reads;
};

struct reply {
	uint32_t ending, code, console_bytes, journal_bytes, reads, bytes_read;
};

enum kind { READ, WRITE, ERASE };

/* In the journal. A write is followed by its bytes. */
struct operation {
	uint32_t kind, offset, size, console_bytes;
};

/* How Zephyr's flash_driver_api begins in every release. Its off_t is a long. */
struct flash_api {
	int (*read)(const void *device, long offset, void *data, size_t size);
	int (*write)(const void *device, long offset, const void *data, size_t size);
	int (*erase)(const void *device, long offset, size_t size);
};

static struct flash_api simulator;
static struct request request;
/* These two are shared with the child, so they outlast its crash. */
static struct reply *boot;
static uint8_t *journal;
static bool is_native_sim;
static int first_uart = -1;
/* One bit for each file that is a UART. */
static uint64_t uarts;
enum { MAX_UART_FILE = 64 };

static void fail(const char *step)
{
	fprintf(stderr, "%s: %s\n", step, strerror(errno));
	_exit(127);
}

static void end_boot(enum ending ending)
{
	boot->ending = ending;
	_exit(0);
}

/* The flash simulator */

/* Adds an operation to the journal, and gives the room for its bytes. */
static uint8_t *append(enum kind kind, long offset, size_t size)
{
	struct operation operation = {kind, offset, size, kind == READ ? 0 : lseek(CONSOLE, 0, SEEK_END)};
	size_t length = sizeof operation + (kind == WRITE ? size : 0);
	uint8_t *end = journal + boot->journal_bytes;

	if (length > MAX_JOURNAL_BYTES - boot->journal_bytes) end_boot(FLOODED);
	memcpy(end, &operation, sizeof operation);
	boot->journal_bytes += length;
	return end + sizeof operation;
}

static int counted_read(const void *device, long offset, void *data, size_t size)
{
	boot->reads++;
	boot->bytes_read += size;
	if (request.journals_reads) append(READ, offset, size);
	return simulator.read(device, offset, data, size);
}

static int recorded_write(const void *device, long offset, const void *data, size_t size)
{
	int result = simulator.write(device, offset, data, size);

	if (result < 0 || size == 0) return result;
	/* The simulator can drop a write silently, so the cells are recorded and not the request. */
	uint8_t *cells = append(WRITE, offset, size);
	if (!simulator.read || simulator.read(device, offset, cells, size) < 0) memcpy(cells, data, size);
	return result;
}

static int recorded_erase(const void *device, long offset, size_t size)
{
	int result = simulator.erase(device, offset, size);

	if (result >= 0 && size > 0) append(ERASE, offset, size);
	return result;
}

/* The first object is the program itself. Its bias is 0 unless it is position-independent. */
static int add_load_bias(struct dl_phdr_info *object, size_t size, void *address)
{
	(void)size;
	*(uintptr_t *)address += object->dlpi_addr;
	return 1;
}

static void swap_table(uintptr_t address)
{
	dl_iterate_phdr(add_load_bias, &address);
	struct flash_api *table = (struct flash_api *)address;
	void *page = (void *)(address - address % getpagesize());
	size_t length = (char *)(table + 1) - (char *)page;

	/* A constant table may share its page with code. */
	if (mprotect(page, length, PROT_READ | PROT_WRITE | PROT_EXEC) != 0 &&
	    mprotect(page, length, PROT_READ | PROT_WRITE) != 0)
		fail("mprotect");
	simulator = *table;
	if (table->read) table->read = counted_read;
	if (table->write) table->write = recorded_write;
	if (table->erase) table->erase = recorded_erase;
}

/* The C library, as native_sim uses it. Its UARTs are pseudo-terminals, which are joined to the console here. */

int posix_openpt(int flags)
{
	int uart = open("/dev/ptmx", flags);

	if (!is_native_sim || uart < 0 || uart >= MAX_UART_FILE) return uart;
	if (first_uart < 0) first_uart = uart;
	uarts |= 1ull << uart;
	return uart;
}

ssize_t write(int file, const void *data, size_t size)
{
	static ssize_t (*next)(int, const void *, size_t);
	bool is_uart = file >= 0 && file < MAX_UART_FILE && (uarts >> file & 1);

	if (!next) next = dlsym(RTLD_NEXT, "write");
	return next(is_uart ? CONSOLE : file, data, size);
}

/* Reads at most a line or a burst, and then reports once that there is no more, so that the firmware gets to run. */
static ssize_t read_input(char *character)
{
	static int burst;

	if (burst == INPUT_BURST || read(INPUT, character, 1) != 1) {
		burst = 0;
		errno = EAGAIN;
		return -1;
	}
	burst = *character == '\n' ? INPUT_BURST : burst + 1;
	return 1;
}

ssize_t read(int file, void *data, size_t size)
{
	static ssize_t (*next)(int, void *, size_t);

	if (is_native_sim && size > 0 && (file == STDIN_FILENO || file == first_uart)) return read_input(data);
	if (!next) next = dlsym(RTLD_NEXT, "read");
	return next(file, data, size);
}

/* With CONFIG_NATIVE_SIM_REBOOT, sys_reboot starts the program anew. That is the end of one boot. */
int execv(const char *path, char *const arguments[])
{
	if (boot && strcmp(path, "/proc/self/exe") == 0) end_boot(REBOOTED);
	return execve(path, arguments, environ);
}

/* The fork server */

static void move_file(int from, int to)
{
	if (from < 0 || dup2(from, to) < 0) fail("cannot make a file in memory");
	close(from);
}

/* Through /proc, Brownout can open either end of a pipe by the number of one. */
static void make_pipe(int number, int kept_end)
{
	int ends[2];

	if (pipe(ends) != 0) fail("pipe");
	move_file(ends[kept_end], number);
}

static void *map_shared(size_t size, int file)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | (file < 0 ? MAP_ANONYMOUS : 0), file, 0);

	if (memory == MAP_FAILED) fail("mmap");
	return memory;
}

static void lower_limit(int resource, rlim_t value)
{
	struct rlimit limit;

	if (getrlimit(resource, &limit) != 0 || limit.rlim_cur <= value) return;
	limit.rlim_cur = value;
	setrlimit(resource, &limit);
}

static void prepare(void)
{
	for (int file = FLASH; file <= JOURNAL; file++) move_file(syscall(SYS_memfd_create, "brownout", 0), file);
	make_pipe(REQUESTS, 0);
	make_pipe(REPLIES, 1);
	fcntl(CONSOLE, F_SETFL, O_APPEND);
	if (ftruncate(JOURNAL, MAX_JOURNAL_BYTES) != 0) fail("ftruncate");
	journal = map_shared(MAX_JOURNAL_BYTES, JOURNAL);
	boot = map_shared(sizeof *boot, -1);
	lower_limit(RLIMIT_CORE, 0);
	/* A reboot closes every file that could be open, one by one. */
	lower_limit(RLIMIT_NOFILE, 1024);
	/* Lines must reach the console in order with the flash operations, and before a crash. */
	setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
	/* In every boot, the C library would load this when the first thread ends, and map a heap for each thread. */
	dlopen("libgcc_s.so.1", RTLD_NOW);
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, 1);
#endif
}

static void take(int file, void *message, size_t size)
{
	if (read(file, message, size) != (ssize_t)size) fail("read");
}

static int64_t milliseconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Waits for `file` to be readable. If Brownout has gone, it ends the child, if any, and the server. */
static bool await_file(int file, int milliseconds, pid_t child)
{
	struct pollfd files[] = {{file, POLLIN, 0}, {LIFELINE, POLLIN, 0}};

	poll(files, 2, milliseconds);
	if (files[1].revents == 0) return files[0].revents != 0;
	if (child) {
		kill(-child, SIGKILL);
		waitpid(child, NULL, 0);
	}
	_exit(0);
}

/* Waits until the child ends or must be stopped, and fills in the reply. */
static void watch(pid_t child, int child_signals)
{
	int64_t deadline = milliseconds_now() + request.wall_milliseconds;
	enum ending stopped = EXITED;
	struct signalfd_siginfo ignored;
	int status;

	while (waitpid(child, &status, WNOHANG) == 0) {
		if (await_file(child_signals, WATCH_MILLISECONDS, child)) take(child_signals, &ignored, sizeof ignored);
		else if (milliseconds_now() > deadline) stopped = OVERRAN;
		else if (lseek(CONSOLE, 0, SEEK_END) > MAX_CONSOLE_BYTES) stopped = FLOODED;
		if (stopped != EXITED) kill(-child, SIGKILL);
	}
	/* Whatever it started ends with it. */
	kill(-child, SIGKILL);
	boot->console_bytes = lseek(CONSOLE, 0, SEEK_END);
	boot->code = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
	if (!WIFSIGNALED(status)) return;
	if (stopped != EXITED) boot->ending = stopped;
	else boot->ending = boot->code == SIGXCPU ? OVERRAN : SIGNALLED;
}

/* Only one of native_sim's threads runs at a time, and handing over to another core is slow. */
static void stay_on_this_core(void)
{
	cpu_set_t cores;
	int core = sched_getcpu();

	CPU_ZERO(&cores);
	if (core >= 0) CPU_SET(core, &cores);
	sched_setaffinity(0, sizeof cores, &cores);
}

static void become_firmware(const sigset_t *signals)
{
	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	sigprocmask(SIG_SETMASK, signals, NULL);
	lower_limit(RLIMIT_CPU, request.cpu_seconds);
	if (is_native_sim) stay_on_this_core();
	close(REPLIES);
	dup2(INPUT, STDIN_FILENO);
	dup2(CONSOLE, STDOUT_FILENO);
	dup2(CONSOLE, STDERR_FILENO);
}

/* Returns only in a child, which goes on to the firmware's main. */
static void serve(void)
{
	sigset_t child_ended, usual;

	sigemptyset(&child_ended);
	sigaddset(&child_ended, SIGCHLD);
	sigprocmask(SIG_BLOCK, &child_ended, &usual);
	int child_signals = signalfd(-1, &child_ended, SFD_CLOEXEC);
	if (child_signals < 0) fail("signalfd");
	if (write(STDOUT_FILENO, "ready\n", 6) < 0) fail("write");
	for (;;) {
		if (!await_file(REQUESTS, -1, 0)) continue;
		take(REQUESTS, &request, sizeof request);
		if (ftruncate(CONSOLE, 0) != 0 || lseek(INPUT, 0, SEEK_SET) != 0) fail("ftruncate");
		memset(boot, 0, sizeof *boot);
		pid_t child = fork();
		if (child < 0) fail("fork");
		if (child == 0) return become_firmware(&usual);
		setpgid(child, child);
		watch(child, child_signals);
		if (write(REPLIES, boot, sizeof *boot) != sizeof *boot) fail("write");
	}
}

__attribute__((constructor)) static void start(void)
{
	const char *table = getenv("BROWNOUT_FLASH_TABLE");

	if (!table) return;
	uintptr_t address = strtoull(table, NULL, 10);
	is_native_sim = getenv("BROWNOUT_NATIVE_SIM") != NULL;
	/* Programs that the firmware starts must not become servers. */
	unsetenv("BROWNOUT_FLASH_TABLE");
	unsetenv("LD_PRELOAD");
	prepare();
	if (address != 0) swap_table(address);
	serve();
}
