// Clocks the demos of test_demo.py.
#include <cstring>

#include "Vmodel.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Vmodel* demos_open() {
    auto* context = new VerilatedContext;
    context->threads(1);
    return new Vmodel(context);
}

// Returns after `cycles`, or sooner if a status changes.
EXPORT int demos_run(Vmodel* model, int buttons, int cycles, void* statuses) {
    const auto before = model->statuses;
    int given = 0;
    model->buttons = buttons;
    do {
        model->clk = 0;
        model->eval();
        model->clk = 1;
        model->eval();
    } while (++given < cycles && !(model->statuses != before));
    std::memcpy(statuses, &model->statuses, sizeof before);
    return given;
}
