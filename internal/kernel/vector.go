package kernel

// Dot returns ⟨x, y⟩. Lanes add in the precision of T, so callers keep slices short.
func Dot[T Float](x, y []T) float64 {
	done, total := dotSIMD(x, y[:len(x)])
	return total + dotGo(x[done:], y[done:])
}

// Combine sets y = a·x + b·y and returns ‖y‖². x may be y.
func Combine[T Float](a float64, x []T, b float64, y []T) float64 {
	done, total := combineSIMD(a, x, b, y[:len(x)])
	return total + combineGo(a, x[done:], b, y[done:])
}

// RowDots sets out[i] to the inner product of row i of x and y, in float64 throughout.
func RowDots[T Float](out []float64, x, y []T, cols int) {
	for i := range out {
		out[i] = dotGo(x[i*cols:][:cols], y[i*cols:][:cols])
	}
}

func dotGo[T Float](x, y []T) float64 {
	total := 0.0
	for i, value := range x {
		total += float64(value) * float64(y[i])
	}
	return total
}

func combineGo[T Float](a float64, x []T, b float64, y []T) float64 {
	total := 0.0
	for i, value := range x {
		y[i] = T(a)*value + T(b)*y[i]
		total += float64(y[i]) * float64(y[i])
	}
	return total
}
