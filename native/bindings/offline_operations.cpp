// The full-size work of a reduction. Blocks of long vectors pass from one operation to the next as handles.
#include "../kernels/affine_solver.hpp"
#include "../kernels/orthonormal_basis.hpp"
#include "operation.hpp"

namespace reducta::bindings {
namespace {

const Operation solverCreate("solverCreate", [](const Call& call) -> Job {
  return [terms = call(0, "a term").each(&Argument::sparse)] {
    return Result::handle(std::make_shared<AffineSolver>(terms));
  };
});

const Operation solverReplace("solverReplace", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<AffineSolver>(), terms = call(1, "a term").each(&Argument::sparse)] {
    solver->replace(terms);
    return Result();
  };
});

const Operation solverFactor("solverFactor", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<AffineSolver>(), theta = call(1, "the coefficients").dense(),
          hermitian = call(2, "hermitian").flag()] {
    solver->factor(theta, hermitian);
    return Result();
  };
});

const Operation solverSolve("solverSolve", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<const AffineSolver>(), b = call(1, "the right-hand side").dense(),
          form = call(2, "the form").form()] { return solver->factorization().solve(b, form); };
});

const Operation solverWhitenAdjoint("solverWhitenAdjoint", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<const AffineSolver>(), b = call(1, "the vectors").dense()] {
    return solver->factorization().whiten(b, true);
  };
});

const Operation solverSolveRefined("solverSolveRefined", [](const Call& call) -> Job {
  return [solver = call(0, "the solver").held<const AffineSolver>(), b = call(1, "the right-hand side").dense()] {
    return solver->solveRefined(b);
  };
});

const Operation termsCreate("termsCreate", [](const Call& call) -> Job {
  return [terms = call(0, "a term").each(&Argument::sparse)] {
    return Result::handle(std::make_shared<TermProducts>(terms));
  };
});

const Operation termsApply("termsApply", [](const Call& call) -> Job {
  return [terms = call(0, "the terms").held<const TermProducts>(), x = call(1, "the vectors").dense()] {
    return Result::handle(std::make_shared<Dense>(terms->apply(x)));
  };
});

const Operation blockRead("blockRead", [](const Call& call) -> Job {
  return [block = call(0, "the block").dense()] { return block; };
});

const Operation blockHold("blockHold", [](const Call& call) -> Job {
  return [block = call(0, "the block").dense()] { return Result::handle(std::make_shared<Dense>(copyOf(block))); };
});

const Operation factorWhiten("factorWhiten", [](const Call& call) -> Job {
  return [factor = call(0, "the factorization").held<const Factorization>(), b = call(1, "the vectors").dense()] {
    return Result::handle(std::make_shared<Dense>(factor->whiten(b)));
  };
});

const Operation factorWhitenAdjoint("factorWhitenAdjoint", [](const Call& call) -> Job {
  return [factor = call(0, "the factorization").held<const Factorization>(), b = call(1, "the vectors").dense()] {
    return factor->whiten(b, true);
  };
});

const Operation basisCreate("basisCreate", [](const Call& call) -> Job {
  return [rows = call(0, "rows").count(), complex = call(1, "complex").flag(),
          product = call(2, "the product").optional(&Argument::sparse)] {
    return Result::handle(std::make_shared<OrthonormalBasis>(rows, complex, product));
  };
});

const Operation basisExtend("basisExtend", [](const Call& call) -> Job {
  return [basis = call(0, "the basis").held<OrthonormalBasis>(), block = call(1, "the vectors").dense(),
          tolerance = call(2, "the tolerance").number()] { return basis->extend(block, tolerance); };
});

const Operation basisInnerProducts("basisInnerProducts", [](const Call& call) -> Job {
  return [basis = call(0, "the basis").held<const OrthonormalBasis>(), block = call(1, "the vectors").dense()] {
    return basis->innerProducts(block);
  };
});

const Operation basisCombine("basisCombine", [](const Call& call) -> Job {
  return [basis = call(0, "the basis").held<const OrthonormalBasis>(), c = call(1, "the coordinates").dense()] {
    return basis->combine(c);
  };
});

const Operation basisRotate("basisRotate", [](const Call& call) -> Job {
  return [basis = call(0, "the basis").held<OrthonormalBasis>(), rotation = call(1, "the rotation").dense()] {
    basis->rotate(rotation);
    return Result();
  };
});

const Operation basisColumns("basisColumns", [](const Call& call) -> Job {
  return [basis = call(0, "the basis").held<const OrthonormalBasis>(), from = call(1, "from").count(),
          to = call(2, "to").count()] { return basis->columns(from, to); };
});

}  // namespace
}  // namespace reducta::bindings
