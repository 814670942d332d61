// Package framework defines the parts of an entropic SDP solver and the loop that runs them.
//
// The method is that of M. Lindsey, "Fast randomized entropically regularized
// semidefinite programming". To minimize Tr[CX] subject to Tr[AₖX] = bₖ and
// X ⪰ 0, it looks for multipliers λ at which X = f(C − λ·A) meets the constraints.
// In one iteration:
//
//   - an [Optimizer] proposes λ,
//   - the [Problem] turns it into the [Operator] H = C − λ·A,
//   - an [Estimator] draws a block Z from a [Probe],
//   - a [MatrixFunction] applies √f(H) to Z,
//   - and the resulting estimates of Tr[AₖX] go back to the optimizer.
//
// [Solve] repeats that until the problem has certified the gap that the [Settings] ask for. A [Chain] hands the state
// from one optimizer to the next, and a [Record] tells afterwards what ran. A [Search] improves the solution of a
// binary problem. Each kind of component has a [Registry] of names, and a check in the package conformance; the
// package blocks has the tools to write one.
//
// Components are plain values that may be shared between solves. Their zero
// values are the defaults. Nothing here prints; logs go to the zerolog logger
// in the context, if there is one.
package framework
