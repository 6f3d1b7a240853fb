// Plays a script of checks.py on one mutant of the netlist.
#include <cstdint>
#include <cstring>

#include "Vmodel.h"

enum Kind { CONFIGURE, SKIP, CHECK };

// Returns the index of the first step that fails, or -1.
extern "C" __attribute__((visibility("default"))) int play(int mutant, const uint32_t (*steps)[9],
                                                           int count) {
    VerilatedContext context;
    context.threads(1);
    Vmodel model{&context};
    model.mutant = mutant;

    for (int index = 0; index < count; index++) {
        const uint32_t* field = steps[index] + 1;
        switch (steps[index][0]) {
        case CONFIGURE:
            static_assert(sizeof model.settings <= 8 * sizeof *field);
            std::memcpy(model.settings.data(), field, sizeof model.settings);
            break;
        case SKIP:
            model.timer = field[0];
            model.count = field[1];
            for (int level : {0, 1, 0}) {
                model.skip = level;
                model.eval();
            }
            break;
        case CHECK:
            model.inputs = field[0];
            model.clk = 0;
            model.eval();
            model.clk = field[1];
            model.eval();
            if ((model.outputs ^ field[2]) & field[3]) return index;
        }
    }
    return -1;
}
