//go:build !amd64 || purego

package kernel

func pairDotsSIMD(_, _ []float32, _ int, _ []int32) int { return 0 }
