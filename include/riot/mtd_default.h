#pragma once

#include "board.h"
#include "mtd.h"

static inline mtd_dev_t *mtd_default_get_dev(unsigned idx) { return mtd_dev_get(idx); }
