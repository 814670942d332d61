//go:build !purego

package kernel

func lengthenSIMD(fields, v []float32, cols int, terms []Term, sums []Sum, rate float32) bool {
	switch {
	case active == portable:
		return false
	case cols == 16:
		lengthen16(pointer(fields), pointer(v), bytesOf(terms), bytesOf(sums), len(sums), rate)
	case cols == 32:
		lengthen32(pointer(fields), pointer(v), bytesOf(terms), bytesOf(sums), len(sums), rate)
	case cols == 48:
		lengthen48(pointer(fields), pointer(v), bytesOf(terms), bytesOf(sums), len(sums), rate)
	default:
		return false
	}
	return true
}

var firstColumns = [8]uint32{0, 1, 2, 3, 4, 5, 6, 7}

func largestEntrySIMD(x []float32, cols int, terms []Term, keep uint32) (tagged uint32, done bool) {
	if active == portable {
		return 0, false
	}
	return largestEntryF32(pointer(x), bytesOf(terms), len(terms), 4*cols, &firstColumns[0], uint64(keep)<<32|uint64(keep)), true
}
