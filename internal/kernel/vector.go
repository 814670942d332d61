package kernel

import "math"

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

// Normalize gives every row of v unit length. A row too short for that becomes (1, 0, …).
func Normalize[T Float](v []T, cols int) {
	for ; len(v) > 0; v = v[cols:] {
		row := v[:cols]
		square := dotGo(row, row)
		if square < 1e-70 {
			clear(row)
			row[0] = 1
			continue
		}
		factor := T(1 / math.Sqrt(square))
		for c := range row {
			row[c] *= factor
		}
	}
}

// ColumnDots adds to out[j] the inner product of column j of x and y, which have len(out) columns.
func ColumnDots[T Float](out []float64, x, y []T) {
	for cols := len(out); len(x) > 0; x, y = x[cols:], y[cols:] {
		x, y := x[:len(out)], y[:len(out)]
		for c := range out {
			out[c] += float64(x[c] * y[c])
		}
	}
}

// Signs replaces each entry by +1 or −1.
func Signs[T Float](x []T) {
	signs := [2]T{1, -1}
	for i, value := range x {
		x[i] = signs[math.Float32bits(float32(value))>>31]
	}
}
