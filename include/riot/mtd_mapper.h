/* A run of an MTD's sectors as a device of its own. */
#pragma once

#include "mtd.h"
#include "mutex.h"

typedef struct {
    mtd_dev_t *mtd;
    mutex_t lock;
    bool init;
} mtd_mapper_parent_t;

typedef struct {
    mtd_dev_t mtd;
    mtd_mapper_parent_t *parent;
    uint32_t sector;
} mtd_mapper_region_t;

extern const mtd_desc_t mtd_mapper_driver;

#define MTD_PARENT_INIT(device) { .mtd = (device), .lock = MUTEX_INIT }
