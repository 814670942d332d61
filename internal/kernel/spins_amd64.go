//go:build !purego

package kernel

import "unsafe"

// HasByteLanes reports whether [MetropolisBytes] has a SIMD version here. Without one it is slower than [Flip].
func HasByteLanes() bool { return active != portable }

func metropolisBytesSIMD(spins []int8, start []int, entries []ByteEntry, noise *ByteNoise, seed uint64, lo, hi int) bool {
	if active == portable {
		return false
	}
	own := spins[lo*ByteLanes : hi*ByteLanes]
	metropolisBytes(bytesOf(spins), bytesOf(own), &start[lo : hi+1][0], bytesOf(entries), bytesOf(noise[:]), hi-lo, seed)
	return true
}

func bytesOf[T int8 | int16 | ByteEntry | Term | Sum](s []T) *byte {
	return (*byte)(unsafe.Pointer(unsafe.SliceData(s)))
}

var firstTags = [8]uint64{0, 1, 2, 3, 4, 5, 6, 7}

func lowestProductSIMD(x, y []float64, keep uint64) (lowest float64, done bool) {
	if active == portable || len(x) == 0 || len(x)%8 != 0 {
		return 0, false
	}
	lowestProductF64(pointer(x), pointer(y), len(x), &firstTags[0], keep, &lowest)
	return lowest, true
}

func addBytesSIMD(sums []int16, terms []int8, sign int16) (done int) {
	done = len(terms) &^ 31
	if active == portable || done == 0 {
		return 0
	}
	addBytes(bytesOf(sums), bytesOf(terms), done, uint64(uint16(sign))*0x0001000100010001)
	return done
}
