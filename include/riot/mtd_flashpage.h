/* An MTD over flashpage. It takes writes of any size, by programming the surrounding write block again. */
#pragma once

#include "mtd.h"
#include "periph/flashpage.h"

typedef struct {
    mtd_dev_t base;
    /* Where it starts, in MTD pages. */
    uint32_t offset;
} mtd_flashpage_t;

extern const mtd_desc_t mtd_flashpage_driver;

#define MTD_FLASHPAGE_INIT_VAL(pages_per_sector) \
    { .base = { &mtd_flashpage_driver, FLASHPAGE_NUMOF, (pages_per_sector), FLASHPAGE_SIZE / (pages_per_sector), 1 } }
#define MTD_FLASHPAGE_AUX_INIT_VAL(start, len) \
    { .base = { &mtd_flashpage_driver, (len) / FLASHPAGE_SIZE, 1, FLASHPAGE_SIZE, 1 }, \
      .offset = (start) / FLASHPAGE_SIZE }
