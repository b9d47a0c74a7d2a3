/* Only its types: there are no files or processes. */
#pragma once

#include <sys/types.h>
