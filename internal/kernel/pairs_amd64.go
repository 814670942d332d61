//go:build !purego

package kernel

// pairDotsSIMD returns how many pairs it has done: four at a time.
func pairDotsSIMD(out, v []float32, cols int, pairs []int32) int {
	done := len(out) - len(out)%4
	if active == portable || done == 0 {
		return 0
	}
	pairDotsF32(pointer(out), pointer(v), &pairs[0], done, 4*cols)
	return done
}
