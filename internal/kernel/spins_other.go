//go:build !amd64 || purego

package kernel

// HasByteLanes reports whether [MetropolisBytes] has a SIMD version here. Without one it is slower than [Flip].
func HasByteLanes() bool { return false }

func metropolisBytesSIMD([]int8, []int, []ByteEntry, *ByteNoise, uint64, int, int) bool { return false }

func lowestProductSIMD(_, _ []float64, _ uint64) (lowest float64, done bool) { return 0, false }

func addBytesSIMD([]int16, []int8, int16) (done int) { return 0 }
