package optimizers

// stages counts the stages of an optimizer that have not lowered the gap.
type stages struct {
	best float64
	idle int
}

func (s *stages) exhausted(outlook, factor float64, patience int) bool {
	// An outlook of 0 would pass for the start, every time.
	outlook = max(outlook, 1e-300)
	if s.idle++; s.best == 0 || outlook < factor*s.best {
		s.best, s.idle = outlook, 0
	}
	return s.idle >= patience
}
