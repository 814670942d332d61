package framework

import (
	"errors"
	"fmt"
	"math"
)

// DefaultGap is the goal when [Settings] names none.
const DefaultGap = 1e-3

// Settings composes a solver. Zero numbers mean automatic.
type Settings struct {
	Optimizer      Optimizer
	Estimator      Estimator
	MatrixFunction MatrixFunction
	Probe          Probe

	Gap        float64 // stop when this relative gap is certified
	Beta       float64 // fixed inverse temperature
	Probes     int     // fixed number of probe columns
	Iterations int     // stop after this many iterations
	Seed       uint64
	Threads    int // has no effect on the result

	Start       *State      // warm start; it is copied
	Stop        StopRule    // further reasons to stop
	OnIteration func(Event) // if not nil, is called after every iteration
	Checkpoints Checkpoints
	Record      *Record // if not nil, gets an account of the stages and components that ran

	watchedBy *Record // in which the components note their calls
}

func (s *Settings) check(problem Problem) error {
	switch {
	case problem == nil || s.Optimizer == nil:
		return errors.New("a solve needs a problem and an optimizer")
	case !(s.Gap >= 0) || !(s.Beta >= 0) || math.IsInf(s.Gap+s.Beta, 0):
		return fmt.Errorf("gap %g and β %g must be finite and not negative", s.Gap, s.Beta)
	case s.Probes < 0 || s.Iterations < 0 || s.Threads < 0:
		return fmt.Errorf("probes %d, iterations %d and threads %d must not be negative",
			s.Probes, s.Iterations, s.Threads)
	case s.Start != nil:
		return checkWarmStart(s.Start, problem)
	}
	return nil
}

func checkWarmStart(start *State, problem Problem) error {
	if start.Multipliers != nil && len(start.Multipliers) != problem.Len() {
		return fmt.Errorf("the warm start has %d multipliers for %d constraints", len(start.Multipliers), problem.Len())
	}
	if !start.Factor.wellFormed() || !factorFits(start.Factor, problem) {
		return fmt.Errorf("the warm start's factor is not a whole block of %d rows", problem.Cost().Dim())
	}
	return nil
}

// factorFits reports whether a factor has the rows of the problem, or is absent.
func factorFits(factor Block, problem Problem) bool {
	return factor.Cols <= 0 || factor.Rows == problem.Cost().Dim()
}
