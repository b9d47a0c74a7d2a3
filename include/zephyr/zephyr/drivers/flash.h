/* Offsets count from the start of the device. */
#pragma once

#include <zephyr/device.h>

#define FLASH_ERASE_C_EXPLICIT 0x01

struct flash_parameters {
    size_t write_block_size;
    struct {
        bool no_explicit_erase : 1;
    } caps;
    uint8_t erase_value;
};

struct flash_pages_info {
    off_t start_offset;
    size_t size;
    uint32_t index;
};

typedef bool (*flash_page_cb)(const struct flash_pages_info *page, void *data);

int flash_read(const struct device *device, off_t offset, void *to, size_t size);
int flash_write(const struct device *device, off_t offset, const void *from, size_t size);
int flash_erase(const struct device *device, off_t offset, size_t size);
int flash_fill(const struct device *device, uint8_t value, off_t offset, size_t size);
int flash_flatten(const struct device *device, off_t offset, size_t size);
int flash_copy(const struct device *source, off_t from, const struct device *target, off_t to, off_t size,
               uint8_t *buffer, size_t buffer_size);

int flash_get_size(const struct device *device, uint64_t *size);
size_t flash_get_write_block_size(const struct device *device);
const struct flash_parameters *flash_get_parameters(const struct device *device);
size_t flash_get_page_count(const struct device *device);
int flash_get_page_info_by_offs(const struct device *device, off_t offset, struct flash_pages_info *page);
int flash_get_page_info_by_idx(const struct device *device, uint32_t index, struct flash_pages_info *page);
void flash_page_foreach(const struct device *device, flash_page_cb visit, void *data);

static inline int flash_params_get_erase_cap(const struct flash_parameters *parameters)
{
    return parameters->caps.no_explicit_erase ? 0 : FLASH_ERASE_C_EXPLICIT;
}

/* It has had no effect since Zephyr 2.6. */
static inline int flash_write_protection_set(const struct device *device, bool is_enabled) { return 0; }
