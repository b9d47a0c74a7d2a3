/* The flash by page number and address. The board's partition is the whole of it, so its first page is page 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "periph_cpu.h"

enum { FLASHPAGE_OK = 0, FLASHPAGE_NOMATCH = -1 };

size_t flashpage_size(unsigned page);
void *flashpage_addr(unsigned page);
unsigned flashpage_page(const void *addr);

/* A bad argument fails an assertion, and so does a write that the part refuses. */
void flashpage_erase(unsigned page);
void flashpage_write(void *target_addr, const void *data, size_t len);
/* Erases first. With NULL it only erases. */
void flashpage_write_page(unsigned page, const void *data);
void flashpage_read(unsigned page, void *data);
int flashpage_verify(unsigned page, const void *data);
int flashpage_write_and_verify(unsigned page, const void *data);

/* No code lies in this flash. */
static inline unsigned flashpage_first_free(void) { return 0; }
static inline unsigned flashpage_last_free(void) { return FLASHPAGE_NUMOF - 1; }

/* WebAssembly cannot place an array in flash, so a reserved region is an array that follows its pages. */
typedef struct brownout_flash_region {
    const char *name;
    uint8_t *bytes;
    unsigned pages;
    struct brownout_flash_region *next;
} brownout_flash_region_t;

void brownout_reserve_region(brownout_flash_region_t *region);

#define FLASH_WRITABLE_INIT(name, count)                                                                              \
    static uint8_t name[(count) * FLASHPAGE_SIZE] __attribute__((aligned(BROWNOUT_PAGE_SIZE & -BROWNOUT_PAGE_SIZE))); \
    __attribute__((constructor)) static void brownout_reserve_##name(void)                                            \
    {                                                                                                                 \
        static brownout_flash_region_t brownout_region = { #name, name, count, NULL };                                \
        brownout_reserve_region(&brownout_region);                                                                    \
    }                                                                                                                 \
    extern uint8_t name[(count) * FLASHPAGE_SIZE]
