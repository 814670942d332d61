package optimizers

// stallWatch counts the stages of an optimizer that have not lowered the gap.
type stallWatch struct {
	best float64 // the gap at the last stage that made progress; 0 before the first
	idle int     // stages since then
}

// exhausted notes the gap of one more stage, which is progress if it is under factor times the best.
// It reports whether patience stages in a row have made none.
func (s *stallWatch) exhausted(outlook, factor float64, patience int) bool {
	// An outlook of 0 would pass for the start, every time.
	outlook = max(outlook, 1e-300)
	s.idle++
	if s.best == 0 || outlook < factor*s.best {
		s.best = outlook
		s.idle = 0
	}
	return s.idle >= patience
}
