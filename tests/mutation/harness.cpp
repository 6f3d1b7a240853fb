// Plays a script of checks.py on one mutant of the netlist.
#include <cstdint>

#include "Vmodel.h"
#include "Vmodel___024root.h"

enum Kind { CONFIGURE, SKIP, CHECK };

// Returns the index of the first step that fails, or -1.
extern "C" __attribute__((visibility("default"))) int play(int mutant, const uint32_t (*steps)[8],
                                                           int count) {
    VerilatedContext context;
    context.threads(1);
    Vmodel model{&context};
    auto& root = *model.rootp;
    IData* delays[] = {&model.t_cu,  &model.t_choc,  &model.t_dl,
                       &model.t_iov, &model.t_short, &model.t_release};
    IData* counts[] = {&root.bench__DOT__t_cu_count,    &root.bench__DOT__t_choc_count,
                       &root.bench__DOT__t_dl_count,    &root.bench__DOT__t_iov_count,
                       &root.bench__DOT__t_short_count, &root.bench__DOT__t_release_count};
    model.mutant = mutant;

    for (int index = 0; index < count; index++) {
        const uint32_t* field = steps[index] + 1;
        switch (steps[index][0]) {
        case CONFIGURE:
            for (int timer = 0; timer < 6; timer++) *delays[timer] = field[timer];
            model.self_recovery = field[6];
            break;
        case SKIP:
            *counts[field[0]] = field[1];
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
