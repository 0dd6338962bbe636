// The memory of a launch. Every byte that may be written remembers who touched it, and when.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

using Index = std::int64_t;
using Word = std::uint64_t;

struct Fault {
  const char* what;
};

enum Role : Index { kInput, kOutput, kScratch };

struct Region {
  Word address;  // as the kernel sees it
  char* bytes;
  Word size;
  Role role;
};

class Memory {
 public:
  static constexpr Word kLocal = Word(3) << 56;  // as in ptx.py

  void reset(const Region* regions, Index count, Index local_bytes, Index lanes) {
    buffers_.clear();
    for (const Region* region = regions; region < regions + count; ++region)
      buffers_.push_back({*region, std::vector<Touch>(region->role == kInput ? 0 : region->size)});
    local_bytes_ = local_bytes;
    local_.assign(local_bytes * lanes, char(0xA5));
    phase_ = 1, last_ = 0;
  }

  void begin_block() { first_phase_ = phase_; }
  void end_phase() { ++phase_; }

  // Scratch may be used only where the block has taken an array from its arena.
  void declare_array(Word address, Word size) {
    if (!size) return;
    Buffer& buffer = find(address, size);
    Touch* touches = &buffer.touches[address - buffer.address];
    for (Word byte = 0; byte < size; ++byte) touches[byte].declared = first_phase_;
  }

  char* access(Word address, Word size, bool writes, int lane) {
    if (address - kLocal < local_bytes_ && address - kLocal + size <= local_bytes_)
      return &local_[lane * local_bytes_ + address - kLocal];
    Buffer& buffer = find(address, size);
    const Word offset = address - buffer.address;
    if (buffer.role != kInput)
      for (Word byte = 0; byte < size; ++byte)
        touch(buffer.touches[offset + byte], buffer.role, writes, lane);
    else if (writes)
      throw Fault{"a write to an input"};
    return buffer.bytes + offset;
  }

  void check_filled() const {
    for (const Buffer& buffer : buffers_)
      if (buffer.role == kOutput)
        for (const Touch& touch : buffer.touches)
          if (!touch.written) throw Fault{"an output is not filled"};
  }

 private:
  static constexpr short kSeveral = -1;
  struct Touch {
    unsigned written = 0, read = 0, declared = 0;  // the last phase in which it was
    short writer = 0, reader = 0;
  };
  struct Buffer : Region {
    std::vector<Touch> touches;
    bool holds(Word at, Word bytes) const {
      return at - address < size && at - address + bytes <= size;
    }
  };

  Buffer& find(Word address, Word size) {
    if (buffers_[last_].holds(address, size)) return buffers_[last_];
    for (Word i = 0; i < buffers_.size(); ++i)
      if (buffers_[i].holds(address, size)) return buffers_[last_ = i];
    throw Fault{"an access out of bounds"};
  }

  void touch(Touch& byte, Role role, bool writes, int lane) const {
    if (role == kScratch && byte.declared != first_phase_) throw Fault{"an access between arrays"};
    if (role == kOutput && byte.written && byte.written < first_phase_)
      throw Fault{"a race between blocks"};
    if (byte.written == phase_ && byte.writer != lane) throw Fault{"a race with a write"};
    if (writes) {
      if (byte.read == phase_ && byte.reader != lane) throw Fault{"a race with a read"};
      byte.written = phase_, byte.writer = lane;
    } else {
      if (byte.written < first_phase_) throw Fault{"a read before any write"};
      byte.reader = byte.read == phase_ && byte.reader != lane ? kSeveral : lane;
      byte.read = phase_;
    }
  }

  std::vector<Buffer> buffers_;
  std::vector<char> local_;
  Word local_bytes_, last_;
  unsigned phase_, first_phase_;
};
