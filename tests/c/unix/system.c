#include <time.h>

#include "../system.h"

double processor_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }
