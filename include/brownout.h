/* What the board offers to C, and what it calls there. docs/reference/c.md is the manual. */
#ifndef BROWNOUT_H
#define BROWNOUT_H

#include <stddef.h>
#include <stdint.h>

/*
 * The partition, as constants that the compiler is given:
 *
 *   BROWNOUT_FLASH_SIZE      its bytes
 *   BROWNOUT_FLASH_ADDRESS   where a pointer can read it
 *   BROWNOUT_PAGE_SIZE       the unit of an erase; the largest, where pages differ
 *   BROWNOUT_PAGE_COUNT
 *   BROWNOUT_WRITE_BLOCK     writes start and end on multiples of this
 *   BROWNOUT_ERASE_VALUE     0xff or 0x00
 *   BROWNOUT_EXPLICIT_ERASE  0 for memory such as RRAM, where a write replaces the bytes
 */

/* From the board. Offsets count from the partition's start. They return 0 or a negative errno. */
int brownout_flash_read(uint32_t offset, void *to, size_t size);
int brownout_flash_write(uint32_t offset, const void *from, size_t size);
int brownout_flash_erase(uint32_t offset, size_t size);

#define BROWNOUT_ABSENT (-2) /* -ENOENT */
#define BROWNOUT_FULL (-28)  /* -ENOSPC */

/* From a store. Each key has an id from 1 up and a name; use either. 0 is success, and other negatives are errors. */
int store_mount(void);
int store_set(uint32_t id, const char *name, const void *data, size_t size); /* Or BROWNOUT_FULL */
int store_get(uint32_t id, const char *name, void *data, size_t room);       /* The size, or BROWNOUT_ABSENT */
int store_delete(uint32_t id, const char *name);                             /* Optional */
int store_room(void);       /* Optional: the size of the value that would exactly fill the page being written */
int store_value_size(void); /* Optional: the one size that all values have */

/* From code that is no key-value store. They return 0 for success. */
int scenario_setup(void);          /* Optional: prepares the flash, and is not cut */
int scenario_run(void);            /* The work that is cut */
int scenario_recover(void);        /* Optional: the firmware's own repairs at boot */
int scenario_check(uint32_t mark); /* The invariant. `mark` is the last that was made before the cut, or 0. */

/* For scenario_run: from here on, scenario_check is given this mark. */
void brownout_mark(uint32_t mark);

/* Ends the call with a finding that has this message, and the file and line. */
__attribute__((noreturn, format(printf, 1, 2))) void brownout_fail(const char *format, ...);

#endif
