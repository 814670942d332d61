package kernel

// PairLanes is one cache line of float32. The rows that [PairDots] takes are a multiple of it.
const PairLanes = 16

// PairDots sets out[k] to the inner product of the rows pairs[2k] and pairs[2k+1] of v, which has the given columns.
func PairDots(out, v []float32, cols int, pairs []int32) {
	done := pairDotsSIMD(out, v, cols, pairs[:2*len(out)])
	pairDotsGo(out[done:], v, cols, pairs[2*done:])
}

func pairDotsGo(out, v []float32, cols int, pairs []int32) {
	for k := range out {
		a := v[int(pairs[2*k])*cols:][:cols]
		b := v[int(pairs[2*k+1])*cols:][:cols]
		var even, odd float32
		for c := 1; c < cols; c += 2 {
			even += a[c-1] * b[c-1]
			odd += a[c] * b[c]
		}
		out[k] = even + odd
	}
}
