/* Offsets count from the start of the area. */
#pragma once

#include <zephyr/device.h>

struct flash_area {
    uint8_t fa_id;
    uint16_t pad16;
    off_t fa_off;
    size_t fa_size;
    const struct device *fa_dev;
    const char *fa_label;
};

struct flash_sector {
    off_t fs_off;
    size_t fs_size;
};

typedef void (*flash_area_cb_t)(const struct flash_area *area, void *data);

int flash_area_open(uint8_t id, const struct flash_area **area);
void flash_area_close(const struct flash_area *area);
void flash_area_foreach(flash_area_cb_t visit, void *data);

int flash_area_read(const struct flash_area *area, off_t offset, void *to, size_t size);
int flash_area_write(const struct flash_area *area, off_t offset, const void *from, size_t size);
int flash_area_erase(const struct flash_area *area, off_t offset, size_t size);
int flash_area_flatten(const struct flash_area *area, off_t offset, size_t size);
int flash_area_copy(const struct flash_area *source, off_t from, const struct flash_area *target, off_t to, off_t size,
                    uint8_t *buffer, size_t buffer_size);

uint32_t flash_area_align(const struct flash_area *area);
uint8_t flash_area_erased_val(const struct flash_area *area);
int flash_area_sectors(const struct flash_area *area, uint32_t *count, struct flash_sector *sectors);
int flash_area_get_sectors(int id, uint32_t *count, struct flash_sector *sectors);

static inline const struct device *flash_area_get_device(const struct flash_area *area) { return area->fa_dev; }
static inline const char *flash_area_label(const struct flash_area *area) { return area->fa_label; }
static inline int flash_area_has_driver(const struct flash_area *area) { return 1; }
static inline bool flash_area_device_is_ready(const struct flash_area *area) { return area && area->fa_dev; }

#define Z_DECLARE_AREA(id, offset, size, label) extern struct flash_area z_flash_area_##id;
BROWNOUT_PARTITIONS(Z_DECLARE_AREA)

#define FIXED_PARTITION(label) ((const struct flash_area *)&_CONCAT(z_flash_area_, FIXED_PARTITION_ID(label)))
#define FIXED_PARTITION_EXISTS(label) DT_FIXED_PARTITION_EXISTS(label)
#define FIXED_PARTITION_ID(label) DT_FIXED_PARTITION_ID(label)
#define FIXED_PARTITION_OFFSET(label) DT_REG_ADDR(label)
#define FIXED_PARTITION_ADDRESS(label) DT_FIXED_PARTITION_ADDR(label)
#define FIXED_PARTITION_SIZE(label) DT_REG_SIZE(label)
#define FIXED_PARTITION_DEVICE(label) DEVICE_DT_GET(label)
#define FIXED_PARTITION_BY_NODE FIXED_PARTITION
#define FIXED_PARTITION_NODE_OFFSET FIXED_PARTITION_OFFSET
#define FIXED_PARTITION_NODE_ADDRESS FIXED_PARTITION_ADDRESS
#define FIXED_PARTITION_NODE_SIZE FIXED_PARTITION_SIZE
#define FIXED_PARTITION_NODE_DEVICE FIXED_PARTITION_DEVICE

/* The names of the latest releases. */
#define PARTITION_EXISTS(label) FIXED_PARTITION_EXISTS(label)
#define PARTITION_ID(label) FIXED_PARTITION_ID(label)
#define PARTITION_OFFSET(label) FIXED_PARTITION_OFFSET(label)
#define PARTITION_SIZE(label) FIXED_PARTITION_SIZE(label)
#define PARTITION_DEVICE(label) FIXED_PARTITION_DEVICE(label)

/* The names before Zephyr 3.2. */
#define FLASH_AREA_ID(label) FIXED_PARTITION_ID(label)
#define FLASH_AREA_OFFSET(label) FIXED_PARTITION_OFFSET(label)
#define FLASH_AREA_SIZE(label) FIXED_PARTITION_SIZE(label)
#define FLASH_AREA_DEVICE(label) FIXED_PARTITION_DEVICE(label)
