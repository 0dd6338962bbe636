// Executes decoded PTX, one block at a time and from barrier to barrier. ptx.py decodes it.
#include <map>

#include "instructions.h"

enum Control : Index { kNext, kBranch, kLabel, kBarrier, kReturn };
enum Special { kLane, kLanes, kBlock, kBlocks, kSpecials };  // the first registers

struct Program {
  const Instruction* instructions;
  const Word* constants;  // the registers that follow the special ones
  Index constant_count, registers, local_bytes;
};

// Runs the lanes from instruction `start` to their next barrier, and gives the instruction after
// it, or -1 at the end. The lanes that are furthest behind go first, so that they meet again.
static Index run_phase(const Program& program, Index start, const Lanes& all) {
  std::map<Index, Lanes> waiting{{start, all}};
  const auto wait = [&](Index at, const Lanes& lanes) {
    if (!lanes.empty()) waiting[at].insert(waiting[at].end(), lanes.begin(), lanes.end());
  };
  Index next = 0;
  Lanes lanes, chosen, others;
  while (!waiting.empty()) {
    Index at = waiting.begin()->first;
    lanes = std::move(waiting.begin()->second);
    waiting.erase(waiting.begin());
    while (!lanes.empty()) {
      const Instruction& one = program.instructions[at++];
      line = one.line;
      if (one.guard >= 0) {
        chosen.clear(), others.clear();
        for (int lane : lanes)
          (as<bool>(row(one.guard)[lane]) != one.negated ? chosen : others).push_back(lane);
      }
      const Lanes& active = one.guard >= 0 ? chosen : lanes;
      if (one.control == kNext) {
        one.rule(one, active);
      } else if (one.control == kLabel) {
        if (waiting.empty() || waiting.begin()->first > at) continue;
        wait(at, lanes), lanes.clear();
      } else if (!active.empty()) {
        if (one.control == kBranch) {
          if (active.size() == lanes.size() && waiting.empty()) {
            at = one.offset;
            continue;
          }
          wait(one.offset, active);
        } else {
          const Index after = one.control == kBarrier ? at : -1;
          if (next && next != after) throw Fault{"lanes wait at different barriers"};
          next = after;
        }
        if (one.guard >= 0) wait(at, others);
        lanes.clear();
      }
    }
  }
  return next;
}

static void run_blocks(const Program& program, Index blocks) {
  const auto fill = [](Index index, Word value) { std::fill_n(row(index), width, value); };
  Lanes all;
  for (int lane = 0; lane < width; ++lane) all.push_back(lane), row(kLane)[lane] = lane;
  fill(kLanes, width), fill(kBlocks, blocks);
  for (Index i = 0; i < program.constant_count; ++i) fill(kSpecials + i, program.constants[i]);
  for (Index block = 0; block < blocks; ++block) {
    fill(kBlock, block);
    memory.begin_block();
    for (Index at = 0; at >= 0; memory.end_phase()) at = run_phase(program, at, all);
  }
}

extern "C" Rule find_rule(const char* name, const char* type, const char* source_type) {
  return rule_for(name, type, source_type);
}

// Gives what went wrong, or null, and the line of the PTX where it did.
extern "C" const char* launch(const Program* program, Index blocks, Index lanes, Index count,
                              const Region* regions, Index* faulty_line) {
  width = lanes;
  if (Index(registers.size()) < program->registers * lanes)
    registers.resize(program->registers * lanes);
  memory.reset(regions, count, program->local_bytes, lanes);
  try {
    run_blocks(*program, blocks);
    memory.check_filled();
  } catch (const Fault& fault) {
    *faulty_line = line;
    return fault.what;
  }
  return nullptr;
}
