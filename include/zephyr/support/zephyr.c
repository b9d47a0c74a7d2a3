/* The functions behind the Zephyr headers, as one unit because each run of the compiler takes time. */
#include <brownout/device.h>
#include <brownout/host.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <zephyr/drivers/flash.h>
#include <zephyr/kernel.h>
#include <zephyr/logging/log.h>
#include <zephyr/random/random.h>
#include <zephyr/storage/flash_map.h>
#include <zephyr/sys/byteorder.h>
#include <zephyr/sys/crc.h>
#include <zephyr/sys/hash_function.h>

#include "checksums.c"
#include "flash.c"
#include "kernel.c"
