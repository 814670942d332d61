package kernel

// Sparse is a matrix in compressed rows: row i has the entries Start[i] to Start[i+1]-1.
type Sparse[T Float] struct {
	Start  []int
	Column []int32
	Value  []T
}

// Step describes one term of a polynomial recurrence in H = A + diag(Diagonal):
//
//	Dst = Scale·H·Src + Shift·Src + Keep·Dst;  Sum += Weight·Dst
//
// Src and Diagonal cover the whole matrix; Dst and Sum start at the first row
// asked for. Diagonal and Sum may be nil. Dst is not read if Keep is 0.
type Step[T Float] struct {
	Dst, Src, Sum              []T
	Cols                       int
	Diagonal                   []float64
	Scale, Shift, Keep, Weight float64
}

// SparseProduct writes rows lo to hi-1 of A·src to the start of dst. A need not be square if lo is 0.
func SparseProduct[T Float](a *Sparse[T], dst, src []T, cols, lo, hi int) {
	if active != portable {
		sparseStepSIMD(a, &Step[T]{Dst: dst, Src: src, Cols: cols, Scale: 1}, lo, hi, true)
		return
	}
	sparseProductGo(a, dst, src, cols, lo, hi)
}

func sparseProductGo[T Float](a *Sparse[T], dst, src []T, cols, lo, hi int) {
	clear(dst[:(hi-lo)*cols])
	for i := lo; i < hi; i++ {
		addRowProduct(a, dst[(i-lo)*cols:][:cols], src, i, 1)
	}
}

func addRowProduct[T Float](a *Sparse[T], dst, src []T, row int, scale T) {
	for e := a.Start[row]; e < a.Start[row+1]; e++ {
		weight := scale * a.Value[e]
		for c, x := range src[int(a.Column[e])*len(dst):][:len(dst)] {
			dst[c] += weight * x
		}
	}
}

// SparseStep runs s on rows lo to hi-1 and returns their part of ⟨Src, Dst⟩.
func SparseStep[T Float](a *Sparse[T], s *Step[T], lo, hi int) float64 {
	if active == portable {
		return sparseStepGo(a, s, lo, hi)
	}
	return sparseStepSIMD(a, s, lo, hi, false)
}

func sparseStepGo[T Float](a *Sparse[T], s *Step[T], lo, hi int) float64 {
	cols := s.Cols
	inner := 0.0
	for i := lo; i < hi; i++ {
		own := s.Src[i*cols:][:cols]
		dst := s.Dst[(i-lo)*cols:][:cols]
		shift := s.Shift
		if s.Diagonal != nil {
			shift += s.Scale * s.Diagonal[i]
		}
		if s.Keep == 0 {
			clear(dst)
		}
		for c, x := range own {
			dst[c] = T(s.Keep)*dst[c] + T(shift)*x
		}
		addRowProduct(a, dst, s.Src, i, T(s.Scale))
		inner += dotGo(own, dst)
		if s.Sum != nil {
			combineGo(s.Weight, dst, 1, s.Sum[(i-lo)*cols:][:cols])
		}
	}
	return inner
}
