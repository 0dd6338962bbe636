// What each PTX instruction does, after NVIDIA's "Parallel Thread Execution ISA".
#pragma once

#include <cmath>
#include <cstring>
#include <limits>
#include <string_view>
#include <type_traits>

#include "memory.h"

using Lanes = std::vector<int>;
struct Instruction;
using Rule = void (*)(const Instruction&, const Lanes&);

struct Instruction {
  Rule rule;
  Index control, guard, negated, line;
  Index offset, alignment;  // of an address; `offset` is also the target of a branch
  Index operands[5];        // registers, the result first
};

static Memory memory;
static std::vector<Word> registers;  // [register, lane]
static Index width, line;

static inline Word* row(Index index) { return registers.data() + index * width; }

template <class T>
static inline T as(Word word) {
  if constexpr (std::is_same_v<T, bool>) return word & 1;
  T value;
  std::memcpy(&value, &word, sizeof value);
  return value;
}

template <class T>
static inline Word to_word(T value) {
  if constexpr (std::is_integral_v<T>) return Word(value);
  Word word = 0;
  std::memcpy(&word, &value, sizeof value);
  return word;
}

// The result, of type `Out`, in terms of the operands a, b and c of type T, or A to D as raw words.
#define RULE(instruction, Out, result)                                                      \
  if (name == instruction)                                                                  \
    return [](const Instruction& one, const Lanes& lanes) {                                 \
      const auto& [to, first, second, third, fourth] = one.operands;                        \
      Word *out = row(to), *in[] = {row(first), row(second), row(third), row(fourth)};      \
      for (int lane : lanes) {                                                              \
        const Word A = in[0][lane], B = in[1][lane], C = in[2][lane], D = in[3][lane];      \
        const T a = as<T>(A), b = as<T>(B), c = as<T>(C);                                   \
        out[lane] = to_word(Out(result));                                                   \
      }                                                                                     \
    }

template <class T, bool Writes>
static void transfer(const Instruction& one, const Lanes& lanes) {
  Word *value = row(one.operands[0]), *base = row(one.operands[1]);
  const Word mask = row(one.operands[2])[0], window = row(one.operands[3])[0];
  for (int lane : lanes) {
    const Word address = window + ((base[lane] + one.offset) & mask);
    if (address & (one.alignment - 1)) throw Fault{"a misaligned access"};
    T* place = reinterpret_cast<T*>(memory.access(address, sizeof(T), Writes, lane));
    if (Writes) *place = as<T>(value[lane]);
    else value[lane] = to_word(*place);
  }
}

// A float saturates as it becomes an integer, and NaN becomes 0.
template <class To, class From>
static inline To converted(From value) {
  if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>) {
    using Limits = std::numeric_limits<To>;
    if (value != value) return 0;
    if (value <= From(Limits::min())) return Limits::min();
    if (value >= From(Limits::max())) return Limits::max();
  }
  return To(value);
}

template <class T>
static T divisor(T value) {
  if (!value) throw Fault{"an integer division by zero"};
  return value;
}

template <class T>
static T bit_field(T value, unsigned start, unsigned length) {
  using Wide = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
  start = std::min(start, 64u), length = std::min(length, 64u);
  return length ? Wide(value) >> start << (128 - length) >> (128 - length) : 0;
}

static Word with_bit_field(Word field, Word value, unsigned start, unsigned length) {
  const Word mask = start > 63 ? 0 : (length > 63 ? ~Word(0) : (Word(1) << length) - 1) << start;
  return (value & ~mask) | (field << (start & 63) & mask);
}

static Word permuted(Word bytes, Word selectors) {
  Word result = 0;
  for (int i = 0; i < 4; ++i, selectors >>= 4) {
    const std::int8_t byte = bytes >> 8 * (selectors & 7);
    result |= Word(std::uint8_t(selectors & 8 ? byte >> 7 : byte)) << 8 * i;
  }
  return result;
}

static inline Word joined(Word low, Word high) { return std::uint32_t(low) | high << 32; }

template <class T>
static Rule integer_rule(std::string_view name) {
  using Wide = std::conditional_t<std::is_signed_v<T>, __int128, unsigned __int128>;
  static constexpr unsigned kBits = 8 * sizeof(T);
  RULE("add", T, A + B);
  RULE("sub", T, A - B);
  RULE("neg", T, -A);
  RULE("abs", T, a < 0 ? -A : A);
  RULE("mul.lo", T, A * B);
  RULE("mad.lo", T, A * B + C);
  RULE("mul.hi", T, Wide(a) * b >> kBits);
  RULE("mul.wide", Word, Word(a) * Word(b));
  RULE("mad.wide", Word, Word(a) * Word(b) + C);
  RULE("div", T, Wide(a) / divisor(b));
  RULE("rem", T, Wide(a) % divisor(b));
  RULE("min", T, std::min(a, b));
  RULE("max", T, std::max(a, b));
  RULE("shl", T, Wide(a) << std::min(unsigned(B), kBits));
  RULE("shr", T, Wide(a) >> std::min(unsigned(B), kBits));
  RULE("bfe", T, bit_field(a, B & 255, C & 255));
  if constexpr (std::is_unsigned_v<T>) {
    RULE("and", T, A & B);
    RULE("or", T, A | B);
    RULE("xor", T, A ^ B);
    RULE("not", T, ~A);
    RULE("popc", int, __builtin_popcountll(a));
    RULE("clz", int, a ? __builtin_clzll(a) - (64 - kBits) : kBits);
    RULE("bfi", T, with_bit_field(A, B, C & 255, D & 255));
    RULE("prmt", T, permuted(joined(A, B), C));
    RULE("shf.l.wrap", T, joined(A, B) << (C & 31) >> 32);
    RULE("shf.r.wrap", T, joined(A, B) >> (C & 31));
  }
  return nullptr;
}

// Only what rounds once and correctly. Without `.rn`, the assembler may fuse an operation.
template <class T>
static Rule real_rule(std::string_view name) {
  RULE("add.rn", T, a + b);
  RULE("sub.rn", T, a - b);
  RULE("mul.rn", T, a * b);
  RULE("div.rn", T, a / b);
  RULE("rcp.rn", T, 1 / a);
  RULE("sqrt.rn", T, std::sqrt(a));
  RULE("neg", T, -a);
  RULE("abs", T, std::abs(a));
  RULE("copysign", T, std::copysign(b, a));
  RULE("min", T, a == b ? as<T>(A | B) : std::fmin(a, b));  // -0 is below +0
  RULE("max", T, a == b ? as<T>(A & B) : std::fmax(a, b));
  RULE("min.NaN", T, a == b ? as<T>(A | B) : a < b || a != a ? a : b);
  RULE("max.NaN", T, a == b ? as<T>(A & B) : a > b || a != a ? a : b);
  RULE("round.rni", T, std::nearbyint(a));
  RULE("round.rzi", T, std::trunc(a));
  RULE("round.rmi", T, std::floor(a));
  RULE("round.rpi", T, std::ceil(a));
  RULE("setp.equ", bool, !(a < b || a > b));
  RULE("setp.neu", bool, a != b);
  RULE("setp.ltu", bool, !(a >= b));
  RULE("setp.leu", bool, !(a > b));
  RULE("setp.gtu", bool, !(a <= b));
  RULE("setp.geu", bool, !(a < b));
  RULE("setp.num", bool, a == a && b == b);
  RULE("setp.nan", bool, a != a || b != b);
  return nullptr;
}

// Calls `find` with a value of the type that PTX names.
template <class Find>
static Rule with_type(std::string_view type, Find find) {
  if (type == "u8") return find(std::uint8_t());
  if (type == "u16") return find(std::uint16_t());
  if (type == "u32") return find(std::uint32_t());
  if (type == "u64") return find(std::uint64_t());
  if (type == "s8") return find(std::int8_t());
  if (type == "s16") return find(std::int16_t());
  if (type == "s32") return find(std::int32_t());
  if (type == "s64") return find(std::int64_t());
  if (type == "f32") return find(float());
  if (type == "f64") return find(double());
  return nullptr;
}

template <class To, class T>
static Rule conversion_rule(std::string_view name) {
  RULE("cvt", To, converted<To>(a));
  return nullptr;
}

template <class T>
static Rule typed_rule(std::string_view name, std::string_view source_type) {
  if (name == "ld") return transfer<T, false>;
  if (name == "st") return transfer<T, true>;
  if (name == "cvt")
    return with_type(source_type, [&](auto from) { return conversion_rule<T, decltype(from)>(name); });
  if constexpr (sizeof(T) > 1) {
    RULE("mov", T, a);
    RULE("selp", T, as<bool>(C) ? a : b);
    RULE("setp.eq", bool, a == b);
    RULE("setp.ne", bool, a < b || a > b);
    RULE("setp.lt", bool, a < b);
    RULE("setp.le", bool, a <= b);
    RULE("setp.gt", bool, a > b);
    RULE("setp.ge", bool, a >= b);
    if constexpr (std::is_integral_v<T>) return integer_rule<T>(name);
    else return real_rule<T>(name);
  }
  return nullptr;
}

static Rule rule_for(std::string_view name, std::string_view type, std::string_view source_type) {
  if (name == "trap")
    return [](const Instruction&, const Lanes& lanes) {
      if (!lanes.empty()) throw Fault{"a trap, as when an arena is too small"};
    };
  if (name == "array")
    return [](const Instruction& one, const Lanes& lanes) {
      memory.declare_array(row(one.operands[0])[lanes[0]], row(one.operands[1])[lanes[0]]);
    };
  // A predicate is the lowest bit of its register.
  if (type == "pred") type = "u16";
  return with_type(type, [&](auto value) { return typed_rule<decltype(value)>(name, source_type); });
}
