#pragma once

#include "cpu_conf.h"
#include "irq.h"
#include "sched.h"
#include "thread.h"
