// The core under Verilator, behind the C interface that engines/base.py describes.
#include <cstdint>
#include <cstring>

#include "Vmodel.h"
#include "Vmodel__Syms.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

// The body of Vmodel::eval. The rest of it serves threads and timing, and takes a third of the time.
void Vmodel___024root___eval(Vmodel___024root*);

namespace {

struct Core {
    VerilatedContext context;
    Vmodel model{single_threaded(&context)};

    // Left alone, a context starts a thread for each processor, which a forked child cannot join.
    static VerilatedContext* single_threaded(VerilatedContext* context) {
        context->threads(1);
        return context;
    }
};

}  // namespace

EXPORT Core* xb_open() {
    Core* core = new Core;
    core->model.eval();
    return core;
}

EXPORT void xb_close(Core* core) { delete core; }

EXPORT void xb_load(Core* core, const char* settings) {
    std::memcpy(core->model.settings.data(), settings, sizeof core->model.settings);
}

// Every signal of the model is inside this one object. A copy suits only the core that it came from.
EXPORT void* xb_state(Core* core) { return core->model.rootp->vlSymsp; }
EXPORT int xb_state_size() { return sizeof(Vmodel__Syms); }

EXPORT int64_t xb_clock(Core* core, int64_t inputs, int64_t edges, int64_t until_idle) {
    Vmodel& model = core->model;
    const unsigned before = model.levels;
    model.inputs = inputs;
    model.load = 1;
    int64_t given = 0;
    do {
        model.clk = 0;
        Vmodel___024root___eval(model.rootp);
        model.clk = 1;
        model.load = 0;
        Vmodel___024root___eval(model.rootp);
    } while (++given < edges && model.levels == before && !(until_idle && model.idle));
    return given << 32 | model.outputs;  // REPLY_SHIFT
}
