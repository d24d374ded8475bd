#include "check.h"

static struct {
    const char *name;
    void (*run)(void);
} tests[100];
static int count;

void add_test(const char *name, void (*run)(void)) {
    CHECK(count < 100);
    tests[count].name = name;
    tests[count++].run = run;
}

int main(int argc, char **argv) {
    for (int k = 0; k < count; k++) {
        if (argc < 2) {
            puts(tests[k].name);
        } else if (strcmp(argv[1], tests[k].name) == 0) {
            tests[k].run();
            return 0;
        }
    }
    return argc < 2 ? 0 : 2;
}
