#pragma once

#include "cpu.h"
#include "mtd.h"
#include "periph/gpio.h"
#include "periph_conf.h"

extern mtd_dev_t *mtd0;
