#pragma once

#define CHECKIF(condition) if (condition)
