/* Memory technology devices. A sector is the unit of erasing, and a page the largest single write. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "xfa.h"

enum mtd_power_state { MTD_POWER_UP, MTD_POWER_DOWN };

typedef struct mtd_desc mtd_desc_t;

typedef struct {
    const mtd_desc_t *driver;
    uint32_t sector_count;
    uint32_t pages_per_sector;
    uint32_t page_size;
    uint32_t write_size;
    void *work_area;
} mtd_dev_t;

#define MTD_DRIVER_FLAG_DIRECT_WRITE (1 << 0)
#define MTD_DRIVER_FLAG_CLEARING_OVERWRITE (1 << 1)

/* `read_page` and `write_page` may do less than they are asked, and give the number of bytes. */
struct mtd_desc {
    int (*init)(mtd_dev_t *dev);
    int (*read)(mtd_dev_t *dev, void *buff, uint32_t addr, uint32_t size);
    int (*read_page)(mtd_dev_t *dev, void *buff, uint32_t page, uint32_t offset, uint32_t size);
    int (*write_page)(mtd_dev_t *dev, const void *buff, uint32_t page, uint32_t offset, uint32_t size);
    int (*erase)(mtd_dev_t *dev, uint32_t addr, uint32_t size);
    int (*erase_sector)(mtd_dev_t *dev, uint32_t sector, uint32_t count);
    int (*power)(mtd_dev_t *dev, enum mtd_power_state power);
    uint8_t flags;
};

/* All give 0, or a negative errno. */
int mtd_init(mtd_dev_t *mtd);
int mtd_read(mtd_dev_t *mtd, void *dest, uint32_t addr, uint32_t count);
int mtd_read_page(mtd_dev_t *mtd, void *dest, uint32_t page, uint32_t offset, uint32_t size);
int mtd_write(mtd_dev_t *mtd, const void *src, uint32_t addr, uint32_t count);
int mtd_write_page_raw(mtd_dev_t *mtd, const void *src, uint32_t page, uint32_t offset, uint32_t size);
/* Reads, erases and rewrites each sector that it touches. */
int mtd_write_page(mtd_dev_t *mtd, const void *src, uint32_t page, uint32_t offset, uint32_t size);
/* Erases first. */
int mtd_write_sector(mtd_dev_t *mtd, const void *src, uint32_t sector, uint32_t num);
int mtd_erase(mtd_dev_t *mtd, uint32_t addr, uint32_t count);
int mtd_erase_sector(mtd_dev_t *mtd, uint32_t sector, uint32_t num);
int mtd_power(mtd_dev_t *mtd, enum mtd_power_state power);

/* Device 0 is the board's partition, unless the program adds its own as 0. It may add 1 to 3 too. */
mtd_dev_t *mtd_dev_get(unsigned idx);
unsigned brownout_mtd_count(void);

#define MTD_XFA_ADD(dev, idx) mtd_dev_t *mtd##idx = (mtd_dev_t *)&(dev)
#define MTD_NUMOF brownout_mtd_count()
#ifndef MTD_0
#define MTD_0 mtd_dev_get(0)
#endif
