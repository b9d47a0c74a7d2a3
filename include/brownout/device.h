/* The whole flash device, on which the header sets are built. */
#ifndef BROWNOUT_DEVICE_H
#define BROWNOUT_DEVICE_H

#include <stddef.h>
#include <stdint.h>

/*
 * Constants that the compiler is given, beside those of <brownout.h>:
 *
 *   BROWNOUT_DEVICE_SIZE, BROWNOUT_DEVICE_ADDRESS, BROWNOUT_DEVICE_PAGE_COUNT
 *   BROWNOUT_FLASH_OFFSET        where in the device the partition of <brownout.h> begins
 *   BROWNOUT_FLASH_ID            that partition's id
 *   BROWNOUT_EQUAL_PAGES         1 if all its pages have one size
 *   BROWNOUT_PARTITIONS(X)       X(id, offset, size, "label") for each partition
 *   BROWNOUT_PARTITION_ID_name   and likewise OFFSET, SIZE and EXISTS
 */

/* Offsets count from the device's start. They return 0 or a negative errno. */
int brownout_device_read(uint32_t offset, void *to, size_t size);
int brownout_device_write(uint32_t offset, const void *from, size_t size);
int brownout_device_erase(uint32_t offset, size_t size);
/* One write of this value. */
int brownout_device_fill(uint32_t offset, uint8_t value, size_t size);

/* The index of the page that holds an offset, or -1. */
int brownout_device_page_at(uint32_t offset);
/* Where a page begins. Past the last page, the device's size. */
uint32_t brownout_device_page_offset(uint32_t index);

#endif
