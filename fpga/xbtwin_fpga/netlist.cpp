// The netlist's clock, and the far end of its UART, bit by bit. See netlist.py.
#include <cstdint>
#include <deque>

#include "Vmodel.h"

#define EXPORT extern "C" __attribute__((visibility("default")))

namespace {

struct Board {
    VerilatedContext context;
    Vmodel model{single_threaded(&context)};
    double bits_per_cycle = 0;
    // The bytes still to go out, and the bit times since the first one's start bit.
    std::deque<uint8_t> outbox;
    double sending = 0;
    // The same for a byte coming in, negative while the line is idle.
    double receiving = -1;
    unsigned received = 0;

    static VerilatedContext* single_threaded(VerilatedContext* context) {
        context->threads(1);
        return context;
    }

    bool send_bit() {
        if (outbox.empty()) return true;
        const bool level = (0x200 | outbox.front() << 1) >> int(sending) & 1;
        if ((sending += bits_per_cycle) >= 10) {
            outbox.pop_front();
            sending -= 10;
        }
        return level;
    }

    // Whether this cycle completes a byte. Each bit is read in its middle.
    bool receive_bit(bool level) {
        if (receiving < 0) {
            if (!level) receiving = bits_per_cycle / 2, received = 0;
            return false;
        }
        const int bit = int(receiving + 0.5);
        if (int((receiving += bits_per_cycle) + 0.5) == bit) return false;
        if (bit < 9) {
            received |= level << bit;
            return false;
        }
        receiving = -1;
        return level;
    }
};

}  // namespace

EXPORT Board* xb_open(double bits_per_cycle) {
    Board* board = new Board;
    board->bits_per_cycle = bits_per_cycle;
    return board;
}

EXPORT void xb_close(Board* board) { delete board; }

EXPORT uint64_t xb_pins(Board* board) { return board->model.pins; }

EXPORT void xb_drive(Board* board, uint64_t driven, uint64_t levels) {
    board->model.driven = driven;
    board->model.levels = levels;
}

EXPORT void xb_send(Board* board, const uint8_t* bytes, uint64_t count) {
    board->outbox.insert(board->outbox.end(), bytes, bytes + count);
}

EXPORT uint64_t xb_unsent(Board* board) { return board->outbox.size(); }

EXPORT uint64_t xb_run(Board* board, uint64_t cycles, uint8_t* inbox) {
    Vmodel& model = board->model;
    uint64_t count = 0;
    while (cycles--) {
        model.rx = board->send_bit();
        model.clk = 0;
        model.eval();
        model.clk = 1;
        model.eval();
        if (board->receive_bit(model.tx)) inbox[count++] = board->received >> 1;
    }
    return count;
}
