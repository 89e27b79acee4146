#include "program.hpp"

#include <cmath>

#include "threads.hpp"

namespace reducta {

// The name, the number of operands, and the value in terms of the operands a, b and c.
#define REDUCTA_OPERATIONS(X)                                                 \
  X(add, 2, a + b)                                                            \
  X(subtract, 2, a - b)                                                       \
  X(multiply, 2, (a) * (b))                                                   \
  X(divide, 2, a / b)                                                         \
  X(power, 2, power(a, b))                                                    \
  X(negate, 1, -a)                                                            \
  X(less, 2, ordered(a, b, [](double x, double y) { return x < y; }))         \
  X(lessOrEqual, 2, ordered(a, b, [](double x, double y) { return x <= y; })) \
  X(equal, 2, isNan(a) || isNan(b) ? kNan : a == b)                           \
  X(min, 2, ordered(a, b, [](double x, double y) { return std::min(x, y); })) \
  X(max, 2, ordered(a, b, [](double x, double y) { return std::max(x, y); })) \
  X(select, 3, isNan(a) ? T(kNan) : a != T() ? b : c)                         \
  X(abs, 1, std::abs(a))                                                      \
  X(sign, 1, a == T() ? T() : a / std::abs(a))                                \
  X(re, 1, std::real(a))                                                      \
  X(im, 1, isNan(a) ? kNan : std::imag(a))                                    \
  X(conj, 1, conjugate(a))                                                    \
  X(sqrt, 1, std::sqrt(principal(a)))                                         \
  X(exp, 1, std::exp(a))                                                      \
  X(log, 1, std::log(principal(a)))                                           \
  X(log10, 1, std::log10(principal(a)))                                       \
  X(sin, 1, std::sin(a))                                                      \
  X(cos, 1, std::cos(a))                                                      \
  X(tan, 1, std::tan(a))                                                      \
  X(asin, 1, std::asin(principal(a)))                                         \
  X(acos, 1, std::acos(principal(a)))                                         \
  X(atan, 1, std::atan(principal(a)))                                         \
  X(sinh, 1, std::sinh(a))                                                    \
  X(cosh, 1, std::cosh(a))                                                    \
  X(tanh, 1, std::tanh(a))                                                    \
  X(asinh, 1, std::asinh(principal(a)))                                       \
  X(acosh, 1, std::acosh(principal(a)))                                       \
  X(atanh, 1, std::atanh(principal(a)))

enum class Program::Operation : int {
#define X(name, arity, value) name,
  REDUCTA_OPERATIONS(X)
#undef X
      constant,
  variable
};

namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

struct Signature {
  const char* name;
  int arity;
};

constexpr Signature kSignatures[] = {
#define X(name, arity, value) {#name, arity},
    REDUCTA_OPERATIONS(X)
#undef X
        {"constant", 0},
    {"variable", 0}};

bool isNan(Complex z) { return std::isnan(z.real()) || std::isnan(z.imag()); }

/// Clears the sign of a zero part, which would otherwise choose the far side of a branch cut.
double principal(double x) { return x; }
Complex principal(Complex z) { return {z.real() + 0.0, z.imag() + 0.0}; }

/// Only real numbers have an order, and NaN must not vanish in a comparison.
template <class Compare>
double ordered(Complex a, Complex b, Compare compare) {
  return a.imag() != 0 || b.imag() != 0 || isNan(a) || isNan(b) ? kNan : compare(a.real(), b.real());
}

double power(double base, double exponent) {
  if (std::isnan(base) || std::isnan(exponent)) return kNan;
  return exponent == 2 ? base * base : std::pow(base, exponent);
}

Complex power(Complex base, Complex exponent) {
  const double e = exponent.real();
  const bool whole = exponent.imag() == 0 && e == std::floor(e);
  if (base.imag() == 0 && exponent.imag() == 0 && (base.real() >= 0 || whole)) return power(base.real(), e);
  if (whole && std::abs(e) <= 64) {
    Complex product = 1;
    for (int k = 0; k < std::abs(e); k++) product *= base;
    return e < 0 ? 1.0 / product : product;
  }
  if (exponent == 0.5) return std::sqrt(principal(base));
  return base == 0.0 ? Complex(e > 0 ? 0 : kNan) : std::exp(exponent * std::log(principal(base)));
}

}  // namespace

Program::Program(const Source& source)
    : results_(source.results.begin(), source.results.end()),
      variables_(source.variables),
      complex_(source.complex),
      complexArithmetic_(source.complex) {
  const Index length = Index(source.operations.size());
  const auto require = [](bool holds) {
    if (!holds) fail("INVALID_INPUT", "the expression program is malformed");
  };
  require(source.operands.size() == 3 * length && source.constants.size() == 2 * length);
  for (Index k = 0; k < length; k++) {
    const auto* signature = std::find_if(std::begin(kSignatures), std::end(kSignatures),
                                         [&](const Signature& known) { return source.operations[k] == known.name; });
    require(signature != std::end(kSignatures));
    const auto operation = Operation(signature - kSignatures);
    int32_t operands[3] = {};
    for (int i = 0; i < (operation == Operation::variable ? 1 : signature->arity); i++) {
      operands[i] = source.operands[3 * k + i];
      require(operands[i] >= 0 && operands[i] < (operation == Operation::variable ? variables_ : k));
    }
    code_.push_back(
        {operation, operands[0], operands[1], operands[2], {source.constants[2 * k], source.constants[2 * k + 1]}});
    complexArithmetic_ |= code_.back().constant.imag() != 0;
  }
  for (const int32_t result : results_) require(result >= 0 && result < length);
}

template <class T>
void Program::interpret(const double* points, Index count, T* registers) const {
  T* out = registers;
  for (const Instruction& instruction : code_) {
    const auto each = [&](auto value) {
      const T* a = registers + instruction.a * count;
      const T* b = registers + instruction.b * count;
      const T* c = registers + instruction.c * count;
      for (Index p = 0; p < count; p++) out[p] = value(a[p], b[p], c[p]);
    };
    switch (instruction.operation) {
#define X(name, arity, value)                                                         \
  case Operation::name:                                                               \
    each([](T a, [[maybe_unused]] T b, [[maybe_unused]] T c) -> T { return value; }); \
    break;
      REDUCTA_OPERATIONS(X)
#undef X
      case Operation::constant:
        std::fill_n(out, count, *reinterpret_cast<const T*>(&instruction.constant));
        break;
      case Operation::variable:
        for (Index p = 0; p < count; p++) out[p] = points[p * variables_ + instruction.a];
        break;
    }
    out += count;
  }
}

void Program::run(const double* points, Index count, double* workspace, double* out) const {
  withScalar(complexArithmetic_, [&]<class T>(T) {
    T* registers = reinterpret_cast<T*>(workspace);
    interpret(points, count, registers);
    for (const int32_t result : results_) {
      const T* values = registers + result * count;
      for (Index p = 0; p < count; p++) *out++ = complex_ || std::imag(values[p]) == 0 ? std::real(values[p]) : kNan;
      for (Index p = 0; complex_ && p < count; p++) *out++ = std::imag(values[p]);
    }
  });
}

Dense Program::evaluate(const Array<double>& points, Index count) const {
  constexpr Index kBatch = 64, kPointsPerTask = 16 * kBatch;
  if (points.size() != count * variables_)
    fail("SIZE_MISMATCH", count, " points need ", count * variables_, " numbers");
  const Dense values = Dense::uninitialized(results(), count, complex_);
  const Index fields = values.rows * values.width();
  parallelFor((count + kPointsPerTask - 1) / kPointsPerTask, double(count * workspacePerPoint()), [&](Index task) {
    const Index end = std::min(count, (task + 1) * kPointsPerTask), most = std::min(count, kBatch);
    const Array<double> workspace(workspacePerPoint() * most), runs(fields * most);
    for (Index first = task * kPointsPerTask; first < end; first += kBatch) {
      const Index batch = std::min(kBatch, end - first);
      run(points.data() + first * variables_, batch, workspace.data(), runs.data());
      for (Index p = 0; p < batch; p++) {
        for (Index field = 0; field < fields; field++) values.column(first + p)[field] = runs[field * batch + p];
      }
    }
  });
  return values;
}

}  // namespace reducta
