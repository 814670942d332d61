//go:build !amd64 || purego

package kernel

func lengthenSIMD(_, _ []float32, _ int, _ []Term, _ []Sum, _ float32) bool { return false }

func largestEntrySIMD([]float32, int, []Term, uint32) (tagged uint32, done bool) { return 0, false }
