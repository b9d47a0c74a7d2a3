/* The parts of RIOT that are C here, as one unit because each run of the compiler takes time. */
#include <brownout.h>
#include <brownout/host.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "cond.h"
#include "macros/utils.h"
#include "mtd_flashpage.h"
#include "mtd_mapper.h"
#include "panic.h"
#include "shell.h"
#include "stdio_uart.h"
#include "ztimer/periodic.h"

#include "flashpage.c"
#include "mtd.c"
#include "mtd_drivers.c"
#include "mutex.c"
#include "periph.c"
#include "shell.c"
#include "thread.c"
#include "ztimer.c"
