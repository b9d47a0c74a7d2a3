/* The modules that this board has, for code that asks. */
#pragma once

#define MODULE_CORE_MBOX 1
#define MODULE_CORE_MSG 1
#define MODULE_CORE_THREAD 1
#define MODULE_CORE_THREAD_FLAGS 1
#define MODULE_MTD 1
#define MODULE_MTD_FLASHPAGE 1
#define MODULE_MTD_WRITE_PAGE 1
#define MODULE_PERIPH_FLASHPAGE 1
#define MODULE_PERIPH_FLASHPAGE_IN_ADDRESS_SPACE 1
#define MODULE_PERIPH_FLASHPAGE_PAGEWISE 1
#define MODULE_PERIPH_UART 1
#define MODULE_PERIPH_UART_MODECFG 1
#define MODULE_ZTIMER 1
#define MODULE_ZTIMER_MSEC 1
#define MODULE_ZTIMER_SEC 1
#define MODULE_ZTIMER_USEC 1

/* 1 if the macro is defined as 1, and otherwise 0. Only then does the pasted name expand, and shift the arguments. */
#define IS_ACTIVE(macro) BROWNOUT_IS_ONE(macro)
#define IS_USED(module) BROWNOUT_IS_ONE(module)
#define BROWNOUT_IS_ONE(value) BROWNOUT_CHOOSE(BROWNOUT_SHIFT_IF_##value)
#define BROWNOUT_SHIFT_IF_1 ~, 1
#define BROWNOUT_CHOOSE(shift) BROWNOUT_SECOND(shift, 0, ~)
#define BROWNOUT_SECOND(first, second, ...) second
