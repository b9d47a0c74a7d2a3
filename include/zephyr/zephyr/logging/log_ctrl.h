#pragma once

#include <zephyr/logging/log.h>
