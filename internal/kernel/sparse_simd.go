//go:build (amd64 || arm64) && !purego

package kernel

// The bits of a step kernel's mode argument, as in gen.
const (
	modeStep = 1 << iota
	modeDiagonal
	modeKeep
	modeSum
)

// operands returns what a kernel needs for some rows. Without a Sum, sum is a stand-in that is not touched.
func (s *Step[T]) operands(lo, hi int, productOnly bool) (mode int, dst, sum []T, diagonal *float64) {
	if !productOnly {
		mode = modeStep
	}
	if s.Diagonal != nil {
		mode |= modeDiagonal
		diagonal = &s.Diagonal[lo:hi][0]
	}
	if s.Keep != 0 {
		mode |= modeKeep
	}
	dst = s.Dst[:(hi-lo)*s.Cols]
	if s.Sum != nil {
		return mode | modeSum, dst, s.Sum[:len(dst)], diagonal
	}
	return mode, dst, dst, diagonal
}
