#pragma once

#include <brownout/host.h>

#define SYS_REBOOT_WARM 0
#define SYS_REBOOT_COLD 1

#define sys_reboot(type) brownout_stop("calls sys_reboot")
