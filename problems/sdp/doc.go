// Package sdp solves general semidefinite programs, whose matrices may be lists of entries or any operators.
//
// [Solve] takes a [Problem] through these steps, and [Prepare] leaves the middle ones to [framework.Solve]:
//
//	check     problem.go, operator.go     refuse what is not a program
//	scale     scaling.go, equilibrate.go  make a program, a minimization whose numbers are about 1
//	plan      plan.go, view.go            choose the optimizers, and the form in which they see the constraints
//	assess    assess.go, dual.go, ray.go  judge each iterate, keep the best pair, and look for rays
//	describe  result.go                   return to the given units
package sdp
