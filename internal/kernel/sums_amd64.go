//go:build !purego

package kernel

var lengthenKernels = [...]func(fields, v, terms, sums *byte, count int, rate float32){
	lengthen16, lengthen32, lengthen48, lengthen64, lengthen80, lengthen96, lengthen112, lengthen128,
}

func lengthenSIMD(fields, v []float32, cols int, terms []Term, sums []Sum, rate float32) bool {
	if active == portable {
		return false
	}
	lengthenKernels[cols/PairLanes-1](pointer(fields), pointer(v), bytesOf(terms), bytesOf(sums), len(sums), rate)
	return true
}

var firstColumns = [8]uint32{0, 1, 2, 3, 4, 5, 6, 7}

func largestEntrySIMD(x []float32, cols int, terms []Term, keep uint32) (tagged uint32, done bool) {
	if active == portable {
		return 0, false
	}
	return largestEntryF32(pointer(x), bytesOf(terms), len(terms), 4*cols, &firstColumns[0], uint64(keep)<<32|uint64(keep)), true
}
