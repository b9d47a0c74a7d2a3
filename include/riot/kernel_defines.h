#pragma once

#include "compiler_hints.h"
#include "container.h"
#include "modules.h"
#include "riot_version.h"
