#pragma once

#include "cpu.h"
