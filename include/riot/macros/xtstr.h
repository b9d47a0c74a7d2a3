#pragma once

#define XTSTR(macro) _XTSTR(macro)
#define _XTSTR(text) #text
